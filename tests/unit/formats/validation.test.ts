import fc from "fast-check";
import { expect, test } from "vitest";
import { withValue } from "../../../src/formats/json/json.ts";
import { firstProblem } from "../../../src/formats/validation.ts";
import { profileSchema } from "../../../src/store/registry.ts";
import { setupSchema } from "../../../src/sync/master/schema.ts";

const account = { method: "oauth", fingerprint: "f", email: "a@example.com", expires_at: 1 };
const PROFILE = {
  added_at: "now",
  auth_method: "oauth",
  account,
  copies: { own: { fingerprint: "f", at: 1 } },
};
const SETUP = { targets: ["codex"], mcpServers: { docs: { command: "x", env: { A: "b" }, timeout: 5 } } };

const pathsIn = (value) =>
  value && typeof value === "object" && !Array.isArray(value)
    ? Object.keys(value).flatMap((key) => [[key], ...pathsIn(value[key]).map((rest) => [key, ...rest])])
    : [];

test.each([
  [profileSchema, PROFILE],
  [setupSchema, SETUP],
])("a problem is found where the value went wrong, and never quotes it (%#)", (schema, sample) => {
  expect(firstProblem(schema, sample)).toBeUndefined();
  const wrong = fc.constantFrom(null, "made-up-secret", 1, true, ["made-up-secret"], { a: "made-up-secret" });
  fc.assert(
    fc.property(fc.constantFrom(...pathsIn(sample)), wrong, (path, value) => {
      const problem = firstProblem(schema, withValue(sample, path, value));
      if (problem) expect(problem.path.slice(0, path.length)).toEqual(path);
      expect(problem?.message ?? "").not.toContain("made-up-secret");
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  [{ mcpServers: [] }, "mcpServers", "expected Object"],
  [
    { mcpServers: { a: { type: "pipe" } } },
    "mcpServers.a.type",
    expect.stringMatching(/^expected "stdio" or "http"/),
  ],
  [{ mcpServers: { a: { timeout: 0 } } }, "mcpServers.a.timeout", "expected a positive number"],
  [{ targets: { mcp: "codex" } }, "targets.mcp", "expected Array"],
  [{ servers: {} }, "servers", "there is no such key"],
])("%j is named plainly", (document, path, message) => {
  expect(firstProblem(setupSchema, document)).toMatchObject({ path: path.split("."), message });
});
