import { expect, test } from "vitest";
import { entryHasSecret } from "../../../src/sync/secrets/rules.ts";

test.each([
  'curl -H "Authorization: Bearer made-up" https://example.test',
  "curl -H 'X-Api-Key: made-up' *",
  'curl -H "Authorization: Basic bWFkZTp1cA==" *',
  "curl -u me:made-up https://example.test",
  "psql postgres://me:made-up@localhost/db",
  "Bash(PGPASSWORD=made-up psql:*)",
  "Bash(deploy --token made-up)",
  'prefix_rule(pattern=["login", "ghp_madeUp0123456789"])',
])("%s has a secret", (text) => expect(entryHasSecret(text)).toBe(true));

test.each([
  'curl -H "Authorization: Bearer $TOKEN" *',
  "deploy --token *",
  "export API_KEY=*",
  "rails credentials:edit",
  "gh auth token",
  "docker run -u 1000:1000 *",
  "git push -u origin main",
  "Read(**/*.[kK]ey)",
])("%s has none", (text) => expect(entryHasSecret(text)).toBe(false));
