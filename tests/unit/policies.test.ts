import fs from "node:fs";
import { dirname } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { CLIENTS } from "../../src/agents/clients.ts";
import { Plan } from "../../src/apply/plan.ts";
import { mergePermissions } from "../../src/formats/rules.ts";
import { createHost } from "../../src/system/create-host.ts";
import { AiswError } from "../../src/system/errors.ts";
import { sandbox } from "../support/sandbox.ts";

const RULES = {
  allow: [
    "read",
    "write",
    "glob",
    "bash:git *",
    "bash:npm test",
    "write:src/**",
    "webfetch:docs.example.com",
    "mcp:db",
  ],
  ask: ["bash:git commit *"],
  deny: [
    "bash:git push *",
    "read:.env",
    "read:~/.ssh/**",
    "write:*.lock",
    "webfetch:*.evil.example",
    "mcp:db:drop",
    "grep",
  ],
};

const OWN_FILES = {
  ".claude/settings.json":
    '{\r\n\t"model": "x",\r\n\t"permissions": { "allow": ["Bash(ls:*)", "Task"], "ask": [] }\r\n}',
  ".codex/config.toml": '# mine\nmodel = "x" # why\n\n[projects."PROJECT"]\ntrust_level = "trusted"\n',
  ".codex/rules/default.rules": '# mine\nprefix_rule(\n  pattern = ["ls", ["-l", "-a"]],\n)\n',
  ".gemini/policies/auto-saved.toml":
    '[[rule]]\ntoolName = "run_shell_command"\ncommandPrefix = ["ls"]\ndecision = "allow"\npriority = 950\n',
  ".config/opencode/opencode.jsonc":
    '{\n  // mine\n  "permission": {\n    "edit": "ask",\n    "bash": {\n      "*": "ask", // why\n      "ls *": "allow",\n    },\n  },\n}\n',
  ".copilot/settings.json": '// mine\n{\n  "allowedUrls": [\n    "own.example" // why\n  ]\n}\n',
  ".gemini/antigravity-cli/settings.json": '{"permissions":{"allow":["command(ls)"]}}',
  ".cursor/cli-config.json": '{"version":1,"editor":{},"permissions":{"allow":["Shell(ls)"],"deny":[]}}',
  ".kiro/settings/permissions.yaml":
    "# mine\nrules:\n- capability: shell # why\n  effect: allow\n  match:\n    - ls *\n\n# end\nother: 1\n",
  ".config/zed/settings.json": `// mine\n${JSON.stringify({ agent: { tool_permissions: { tools: { terminal: { always_allow: [{ pattern: "^ls\\b" }] } } } } }, null, 2)}`,
};

function open(id, scope = "user", files = {}, env = {}) {
  const home = sandbox();
  for (const [name, text] of Object.entries(files))
    home.write(name, typeof text === "string" ? text.replace("PROJECT", home.path("project")) : text);
  const host = createHost({ env: { ...home.env, ...env }, cwd: home.mkdir("project") });
  const client = CLIENTS.find((each) => each.id === id);
  const policy = client.policy;
  const place = {
    host,
    env: host.env,
    scope,
    directory: client.directory(host, host.env),
    project: host.cwd,
  };
  const fresh = () => new Plan(host, home.path(".aisw"));
  const update = (add, remove) => {
    const plan = fresh();
    policy.update(plan, place, add, remove);
    for (const { path, after } of plan.changes()) {
      if (after === undefined) fs.rmSync(path);
      else home.write(path, after);
    }
    return plan.changes();
  };
  const translate = (rules) => policy.translate(fresh(), place, { allow: [], ask: [], deny: [], ...rules });
  return {
    home,
    policy,
    place,
    fresh,
    update,
    translate,
    lost: (rules) =>
      translate(rules).lost.map(({ decision, rule, reason }) => `${decision} ${rule}: ${reason}`),
    add: (rules) => {
      const natives = translate(rules).entries.map(({ native }) => native);
      update(natives, []);
      return natives;
    },
    entries: () => policy.entries(fresh(), place).map((entry) => JSON.stringify(entry)),
    read: () => policy.read(fresh(), place),
  };
}

const PLACES = CLIENTS.flatMap((client) => (client.policy?.scopes ?? []).map((scope) => [client.id, scope]));

describe.each(PLACES)("%s in %s scope", (id, scope) => {
  const trust = { ".codex/config.toml": OWN_FILES[".codex/config.toml"] };

  test.each([
    ["no files", scope === "user" ? {} : trust],
    ["the user's own files", OWN_FILES],
  ])("with %s, what is added is found again, and goes without a trace", (_, files) => {
    const agent = open(id, scope, files);
    const [before, own] = [agent.home.files(), agent.entries()];
    // As they come back from the record of what was written.
    const added = JSON.parse(JSON.stringify(agent.add(RULES)));
    const texts = added.map((entry) => JSON.stringify(entry));
    expect(texts.length).toBeGreaterThan(1);
    expect(new Set(agent.entries())).toEqual(new Set([...own, ...texts]));
    expect(agent.translate(RULES).entries.map(({ native }) => JSON.stringify(native))).toEqual(texts);
    expect(agent.update(added, [])).toEqual([]);
    if (scope !== "user") expect(texts.join()).not.toContain(agent.home.dir);
    agent.update([], added);
    expect(agent.home.files()).toEqual(before);
  });

  test("reads back the rules that it wrote", () => {
    const agent = open(id, scope, trust);
    const { entries } = agent.translate(RULES);
    agent.add(RULES);
    const { permissions, untranslated } = agent.read();
    expect(untranslated).toEqual([]);
    // Where two spellings mean the same to a client, it keeps one.
    const same = (rule) => rule.replace("~/.ssh/**", "~/.ssh").replace("*.evil", "evil");
    for (const [decision, rules] of Object.entries(permissions)) {
      const written = entries.filter((entry) => entry.decision === decision).map(({ rule }) => same(rule));
      expect(new Set(rules.map(same))).toEqual(new Set(written));
    }
  });

  test("any rule is either written and found again, or reported", () => {
    const agent = open(id, scope, OWN_FILES);
    const text = fc.string({
      unit: fc.constantFrom(..."ab *./~-:\"'\\$(){}?#,é", "**/", "/**", "__proto__"),
      maxLength: 6,
    });
    const rule = fc
      .tuple(fc.constantFrom("read", "write", "bash", "webfetch", "mcp"), text)
      .map((parts) => parts.join(":"));
    const valid = rule.filter((each) => survives(() => mergePermissions({ allow: [each] })));
    const list = fc.array(valid, { maxLength: 3 });
    fc.assert(
      fc.property(fc.record({ allow: list, ask: list, deny: list }), (given) => {
        const [plan, rules] = [agent.fresh(), mergePermissions(given)];
        const keys = () => agent.policy.entries(plan, agent.place).map((entry) => JSON.stringify(entry));
        const own = keys();
        const { entries, lost } = agent.policy.translate(plan, agent.place, rules);
        expect(new Set([...entries, ...lost].map(({ rule }) => rule))).toEqual(
          new Set(Object.values(rules).flat()),
        );
        const added = entries
          .map(({ native }) => native)
          .filter((native) => !own.includes(JSON.stringify(native)));
        agent.policy.update(plan, agent.place, added, []);
        expect(keys()).toEqual(
          expect.arrayContaining([...own, ...added.map((entry) => JSON.stringify(entry))]),
        );
        agent.policy.read(plan, agent.place);
        agent.policy.update(plan, agent.place, [], added);
        expect(plan.changes()).toEqual([]);
      }),
      { seed: 7, numRuns: 100 },
    );
  });
});

function survives(action) {
  try {
    action();
    return true;
  } catch (error) {
    if (error instanceof AiswError) return false;
    throw error;
  }
}

test.each(Object.entries(OWN_FILES))("a damaged %s gives an error or a result", (name, text) => {
  const id = PLACES.map(([each]) => each).findLast((each) => name.includes(each));
  const agent = open(id, "user", { [name]: text });
  const piece = fc.constantFrom(..."[]{}()\"',:=#-*&\n ", "", "null", "1", '"deny"', '"""', "\\");
  const damage = fc.array(fc.tuple(fc.nat(text.length), fc.nat(12), piece), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(damage, (cuts) => {
      const plan = agent.fresh();
      const damaged = cuts.reduce(
        (rest, [at, length, insert]) => rest.slice(0, at) + insert + rest.slice(at + length),
        text,
      );
      plan.write(agent.home.path(name), damaged);
      survives(() => {
        const own = agent.policy.read(plan, agent.place).sources.map(({ native }) => native);
        const { entries } = agent.policy.translate(plan, agent.place, RULES);
        agent.policy.update(
          plan,
          agent.place,
          entries.map(({ native }) => native),
          own,
        );
      });
    }),
    { seed: 7, numRuns: 300 },
  );
});

test("a linked settings file is emptied, never deleted", () => {
  const agent = open("claude", "user", { "dotfiles/claude.json": "{}\n" });
  const link = agent.home.path(".claude/settings.json");
  agent.home.mkdir(dirname(link));
  fs.symlinkSync(agent.home.path("dotfiles/claude.json"), link);
  agent.update([], agent.add(RULES));
  expect(agent.home.read(link)).toBe("{}\n");
});

describe("a deny that would not count is reported", () => {
  const geminiRule = (fields) => `[[rule]]\ntoolName = "run_shell_command"\n${fields}\n`;
  const push = "bash:git push *";
  test.each([
    ["copilot", "user", {}, push, "hosts only"],
    ["gemini", "project", {}, push, "no rule file in project scope"],
    [
      "gemini",
      "user",
      { ".gemini/policies/z.toml": geminiRule('decision = "allow"\npriority = 999') },
      push,
      "priority 999",
    ],
    [
      "gemini",
      "user",
      { ".gemini/policies/aisw.toml": geminiRule('decision = "deny"') },
      push,
      "discards all",
    ],
    ["gemini", "user", { ".gemini/settings.json": { policyPaths: ["~/other"] } }, push, "policyPaths"],
    ["codex", "project", {}, push, "trust"],
    ["codex", "user", {}, "bash:git * --force", "leading words"],
    ["codex", "user", { ".codex/config.toml": 'sandbox_mode = "read-only"' }, "read:.env", "sandbox_mode"],
    [
      "codex",
      "user",
      { ".codex/config.toml": 'default_permissions = ":workspace"' },
      "read:.env",
      "default_permissions",
    ],
    ["opencode", "user", {}, "webfetch:example.com", "all hosts"],
    ["opencode", "user", {}, "read:/etc/passwd", "as spelled from the project"],
    [
      "opencode",
      "user",
      {
        ".config/opencode/opencode.json": {
          permission: { bash: { "git push *": "deny", "git *": "allow" } },
        },
      },
      push,
      "later key",
    ],
    [
      "opencode",
      "user",
      { ".config/opencode/opencode.json": { agent: { build: { permission: { bash: "allow" } } } } },
      push,
      "agent build",
    ],
    [
      "opencode",
      "user",
      { ".config/opencode/agents/a.md": "---\npermission:\n  bash: allow\n---\n" },
      push,
      "a.md",
    ],
  ])("%s in %s scope, case %#", (id, scope, files, rule, reason) => {
    expect(open(id, scope, files).lost({ deny: [rule] })).toEqual([expect.stringContaining(reason)]);
  });
});

test("an ask that is lost takes the allows that overlap it along", () => {
  const lost = open("cursor").translate({
    allow: ["bash:git *", "bash:ls *"],
    ask: ["bash:git push *"],
  }).lost;
  expect(lost.map(({ rule }) => rule)).toEqual(["bash:git *", "bash:git push *"]);
});

test.each([
  ["codex", "bash:npm test"],
  ["opencode", "write:src/*.ts"],
  ["opencode", "bash:ls ?"],
  ["gemini", "webfetch:example.com"],
  ["antigravity", "webfetch:example.com"],
  ["cursor", "bash:rg"],
])("%s drops the allow %s instead of widening it", (id, rule) => {
  expect(open(id).translate({ allow: [rule] })).toMatchObject({ entries: [], lost: [{ rule }] });
});

test("OpenCode's own allow stays beside a deny of the same key", () => {
  const name = ".config/opencode/opencode.json";
  const agent = open("opencode", "user", { [name]: { permission: { edit: "allow" } } });
  const before = agent.home.files();
  const added = agent.add({ deny: ["write"] });
  expect(Object.entries(agent.home.readJson(name).permission)).toEqual([
    ["edit", "allow"],
    ["edi?", "deny"],
  ]);
  agent.update([], added);
  expect(agent.home.files()).toEqual(before);
});

test("a project's allow may not undo the user's deny in OpenCode", () => {
  const files = { ".config/opencode/opencode.json": { permission: { bash: { "git push *": "deny" } } } };
  const agent = open("opencode", "project", files);
  expect(agent.lost({ allow: ["bash:git *", "bash:ls *"] })).toEqual([
    expect.stringContaining("allow bash:git *"),
  ]);
  expect(agent.lost({ allow: ["bash:git *"], deny: ["bash:git push *"] })).toEqual([]);
});

test("a denied path joins the user's own Codex profile", () => {
  const config = 'default_permissions = "mine"\n\n[permissions.mine]\nextends = ":workspace"\n';
  const agent = open("codex", "user", { ".codex/config.toml": config });
  const added = agent.add({ deny: ["read:~/.ssh"] });
  expect(agent.home.read(".codex/config.toml")).toBe(
    `${config}\n[permissions.mine.filesystem]\n"~/.ssh" = "deny"\n`,
  );
  agent.update([], added);
  expect(agent.home.read(".codex/config.toml")).toBe(config);
});

test("a rule that Claude never matches is not read as one that counts", () => {
  const permissions = {
    allow: ["Bash(npm run:*)", "Write"],
    deny: ["Write(.env)", "Read(//etc/**)", "bash(rm *)"],
  };
  const reading = open("claude", "user", { ".claude/settings.json": { permissions } }).read();
  expect(reading.permissions).toEqual({ allow: ["bash:npm run *"], ask: [], deny: ["read:/etc/**"] });
  expect(reading.untranslated.map(({ text }) => text)).toEqual(["Write", "Write(.env)", "bash(rm *)"]);
});
