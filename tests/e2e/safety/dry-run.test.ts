import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { claude, codex, withLogins } from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";

test("rename --dry-run lists the changes, and moves neither the profile nor the terminal", () => {
  const home = withLogins(sandbox(), codex, "alice");
  home.evalAisw("use codex alice --state-mode isolated");
  const env = { AISW_ENV_FILE: home.write("hook", "") };
  const before = home.files();
  const { result } = home.aisw("rename codex alice work --dry-run --json", { env }).json;
  expect(result).toMatchObject({ dry_run: true, backup_ids: [] });
  expect(result.changes).toContainEqual({ action: "move", target: home.path(".aisw/profiles/codex/alice") });
  expect(home.aisw("rename codex alice work --dry-run").stdout).toContain("Would rename codex/alice to work");
  expect(home.files()).toEqual(before);
});

test("init --dry-run asks nothing, and lists just the files that init --yes writes", () => {
  const home = sandbox();
  for (const agent of [claude, codex]) agent.logIn(home, "alice");
  home.env.SHELL = "/bin/bash";
  const before = home.files();
  const { stdout, stderr } = home.aisw("init --dry-run");
  expect(stdout).toContain("Would save claude/default");
  expect(stderr).toBe("");
  expect(home.aisw("init --dry-run --json --no-shell-hook").json.result.dry_run).toBe(true);
  expect(readdirSync(home.dir)).not.toContain(".aisw");
  expect(home.files()).toEqual(before);

  home.aisw("init --yes");
  const written = Object.keys(home.files()).filter((path) => home.read(path) !== before[path]);
  const listed = [...stdout.matchAll(/^ {2}(?:create|update) ~\/(.*)/gm)].map(([, path]) => path);
  expect(listed.sort()).toEqual(written.sort());
});
