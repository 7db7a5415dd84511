import { expect, test } from "vitest";
import { claude, codex, gemini, withContexts, withKeys } from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";

test("a context is created, changed, renamed and removed", () => {
  const home = withKeys(withKeys(sandbox(), claude, "work"), gemini, "work");
  expect(home.aisw("context create acme --claude work --json").json).toMatchObject({
    command: "context_create",
    result: {
      context: { name: "acme", profiles: { antigravity: null, claude: "work", codex: null, gemini: null } },
      context_count: 1,
    },
  });
  home.aisw("context set acme --gemini work");
  home.aisw("context unset acme --claude");
  home.aisw("rename gemini work job");
  expect(home.aisw("context rename acme client --json").json.result).toMatchObject({
    old_name: "acme",
    new_name: "client",
  });
  expect(home.aisw("context list --search JOB --json").json.contexts).toMatchObject([
    { name: "client", profiles: { claude: null, gemini: "job" } },
  ]);
  expect(home.aisw("context list").stdout).toBe("CONTEXT  GEMINI\nclient   job\n");
  expect(home.aisw("context remove client --yes --json").json.result).toMatchObject({
    remaining_contexts: [],
    removed_context: "client",
  });
  expect(home.profiles("gemini")).toEqual(["job"]);
});

test.each([
  ["create acme --claude work", 1, "context_already_exists"],
  ["create new --claude nobody", 2, "profile_not_found"],
  ["create new", 1, "validation_error"],
  ["create __proto__ --claude work", 1, "validation_error"],
  ["use nothing", 1, "context_not_found"],
  ["unset acme --claude --codex", 1, "validation_error"],
  ["rename acme home", 1, "context_already_exists"],
  ["remove acme", 1, "validation_error"],
])("'context %s' is refused", (command, status, kind) => {
  const home = withContexts(sandbox());
  const before = home.files();
  expect(home.tryAisw(`context ${command} --json`)).toMatchObject({ status, json: { error: { kind } } });
  expect(home.files()).toEqual(before);
});

test("context use switches its agents together or not at all, in the remembered mode", () => {
  const home = withContexts(sandbox());
  home.write(".codex/config.toml", "broken");
  expect(home.tryAisw("context use acme").status).toBe(1);
  expect(claude.key(home)).toBe("key-claude-personal");
  home.delete(".codex/config.toml");
  expect(home.aisw("context use acme --json").json.result).toMatchObject({
    context: "acme",
    affected_tools: ["claude", "codex"],
    active: { agy: null, claude: "work", codex: "work", gemini: null },
    state_mode: { claude: "shared", codex: "shared" },
  });
  expect([claude.key(home), codex.key(home)]).toEqual(["key-claude-work", "key-codex-work"]);
});

test("status --context tells exact, drifted and ambiguous apart", () => {
  const home = withContexts(sandbox());
  const context = () => home.aisw("status --context --json").json.context;
  expect(context()).toMatchObject({
    status: "exact",
    active: "home",
    live_match: true,
    unmanaged_tools: [
      { tool: "gemini" },
      { tool: "agy" },
      { tool: "opencode" },
      { tool: "copilot" },
      { tool: "pi" },
      { tool: "qwen" },
    ],
  });
  home.aisw("use claude work");
  expect(context()).toMatchObject({ status: "drift", active: null, drift_candidates: ["acme", "home"] });
  home.aisw("context create solo --claude work");
  home.aisw("use codex work");
  expect(context()).toMatchObject({ status: "ambiguous", matches: ["acme", "solo"] });
  expect(home.aisw("status --context").stdout).toContain("Context: any of acme, solo");
});
