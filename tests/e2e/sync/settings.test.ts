import { expect, test } from "vitest";
import { sandbox } from "../../support/sandbox.ts";

function withSettings(agent) {
  const home = sandbox();
  const settings = (command, ...args) => home.tryAisw(["settings", command, "-a", agent, ...args]);
  return Object.assign(home, { settings, get: (...args) => settings("get", ...args).stdout.trimEnd() });
}

const agentFiles = (home) => Object.keys(home.files()).filter((name) => !name.startsWith(".aisw/"));

test("eval of create sends the agent to a folder with the rules, whatever its name", () => {
  const home = withSettings("claude");
  const folder = home.path("it's $(touch x)");
  const script = `eval "$(aisw settings create --agent claude --output "$1" --allow 'read,bash:git *' --deny 'bash:rm *')"
    printenv CLAUDE_CONFIG_DIR; aisw settings get -a claude allow`;
  expect(home.run("sh", ["-c", script, "sh", folder]).output).toBe(`${folder}\nread,bash:git *\n`);
  expect(agentFiles(home)).toEqual(["it's $(touch x)/settings.json"]);
});

test("create starts each time from the rules that it is given, and makes the folder even without any", () => {
  const home = withSettings("codex");
  const { json } = home.settings("create", "-o", "cfg", "--allow", "bash:git *,glob", "--format", "json");
  expect(json).toMatchObject({
    ok: true,
    env: { CODEX_HOME: home.path("cfg") },
    warnings: [expect.stringContaining("'glob'")],
  });
  home.settings("create", "-o", "cfg");
  expect(home.files("cfg")).toEqual({ "cfg/config.toml": "" });
});

test.each(["create -o cfg --allow webfetch:a.com --deny", "set deny"])(
  "%s with a deny that Copilot cannot enforce writes nothing",
  (command) => {
    const home = withSettings("copilot");
    const result = home.settings(...command.split(" "), "webfetch:b.com,bash:rm *");
    expect(result).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringContaining("Cannot deny 'bash:rm *'"),
    });
    expect(agentFiles(home)).toEqual([]);
  },
);

test.each(["claude", "codex", "gemini", "opencode", "cursor", "kiro", "zed", "antigravity"])(
  "%s: set merges, deny wins, and --replace replaces one list",
  (agent) => {
    const home = withSettings(agent);
    home.settings("set", "allow", "bash:git *,bash:rm *");
    home.settings("set", "allow", "bash:ls *");
    home.settings("set", "deny", "bash:rm *");
    expect(home.settings("set", "allow", "bash:rm *").stderr).toContain("deny list, which wins");
    expect([home.get("allow"), home.get("deny")]).toEqual(["bash:git *,bash:ls *", "bash:rm *"]);
    home.settings("set", "allow", "bash:ls *,bash:make *", "--replace");
    expect([home.get("allow"), home.get("deny")]).toEqual(["bash:ls *,bash:make *", "bash:rm *"]);
    for (const list of ["allow", "deny"]) home.settings("set", list, "", "--replace");
    expect(agentFiles(home)).toEqual([]);
  },
);

test("--replace keeps rules that get cannot show, and quotes none of them", () => {
  const home = withSettings("claude");
  const own = ["Bash(git:*)", "Bash(echo made-up-token | login)", "Task"];
  home.write(".claude/settings.json", { permissions: { allow: [...own, "Glob"] } });
  const listed = home.settings("get", "allow");
  expect(listed).toMatchObject({ stdout: "bash:git *,glob\n", stderr: expect.stringContaining("2 more") });
  const result = home.settings("set", "allow", "bash:git *,read", "--replace");
  expect(home.readJson(".claude/settings.json").permissions.allow).toEqual([...own, "Read"]);
  expect(listed.output + result.output).not.toContain("made-up-token");
});

test("one of the commands in a rule of the user's can be denied, and the others stay allowed", () => {
  const home = withSettings("codex");
  home.write(".codex/rules/default.rules", '# mine\nprefix_rule(pattern=["git", ["log", "push"]])\n');
  home.settings("set", "deny", "bash:git push *");
  expect([home.get("allow"), home.get("deny")]).toEqual(["bash:git log *", "bash:git push *"]);
});

test("an ask that cannot be written is an error where an allow would let it through", () => {
  const home = withSettings("cursor");
  home.settings("set", "allow", "bash:git *");
  expect(home.settings("set", "ask", "bash:git push *").status).toBe(1);
  expect(home.settings("set", "ask", "bash:rm *", "--json").json.result.dropped).toMatchObject([
    { rule: "bash:rm *" },
  ]);
});

test("get prints JSON as axconfig does, or as rules", () => {
  const home = withSettings("claude");
  expect([home.get("allow"), home.get("allow", "--format", "json"), home.get("model", "--json")]).toEqual([
    "",
    "[]",
    "null",
  ]);
  home.settings("set", "allow", "read,webfetch,bash:git *");
  expect(home.settings("get", "allow", "--format", "json").json).toEqual([
    "Read",
    "WebFetch",
    { Bash: { command: "git", args: "*" } },
  ]);
  expect(home.settings("get", "allow", "--json").json).toEqual(["read", "webfetch", "bash:git *"]);
});

test("a dry run changes nothing, and gives eval nothing", () => {
  const home = withSettings("gemini");
  expect(home.settings("create", "-o", "cfg", "--deny", "write", "--dry-run").stdout).toBe("");
  expect(home.settings("set", "deny", "write", "--dry-run").stdout).toContain(
    "create ~/.gemini/policies/aisw.toml",
  );
  expect(home.settings("set-raw", "a", "1", "--dry-run", "--json").json.result.dry_run).toBe(true);
  expect(home.files()).toEqual({});
});

test("the model and raw values change in place, in TOML and JSONC", () => {
  const home = withSettings("codex");
  const toml = (model, trust) =>
    `# mine\nmodel = "${model}" # why\n\n[projects."/my.app"]\ntrust_level = "${trust}"\n`;
  home.write(".codex/config.toml", toml("old", "untrusted"));
  home.settings("set", "model", "5.10");
  home.settings("set-raw", 'projects."/my.app".trust_level', "trusted");
  expect(home.read(".codex/config.toml")).toBe(toml("5.10", "trusted"));
  expect(home.get("model")).toBe("5.10");
  for (const key of ["projects./my\\.app.trust_level", 'projects["/my.app"].trust_level'])
    expect(home.settings("get-raw", key).stdout).toBe("trusted\n");

  const jsonc = (edit) => `{\r\n\t// mine\r\n\t"permission": { "edit": "${edit}", },\r\n}`;
  home.write(".config/opencode/opencode.jsonc", jsonc("ask"));
  home.aisw("settings set-raw --agent opencode permission.edit allow");
  expect(home.files(".config")).toEqual({ ".config/opencode/opencode.jsonc": jsonc("allow") });
});

test("set-raw takes JSON or text, reaches into lists, and overwrites nothing on the way", () => {
  const home = withSettings("claude");
  for (const pair of ['list ["a","b"]', "list.1 c", "on true", "version 1.10", "env.KEY made-up-key"])
    home.settings("set-raw", ...pair.split(" "));
  const expected = { list: ["a", "c"], on: true, version: "1.10", env: { KEY: "made-up-key" } };
  expect(home.settings("get-raw", "list").json).toEqual(expected.list);
  for (const key of ["env.KEY.x", "list.5", "list.x", "a..b", ""]) {
    const { status, output } = home.settings("set-raw", key, "made-up-key");
    expect([status, output.includes("made-up-key")]).toEqual([1, false]);
  }
  expect(home.readJson(".claude/settings.json")).toEqual(expected);
});

test("a damaged file is named, not quoted or replaced", () => {
  const home = withSettings("claude");
  const text = '{ // Claude ignores a file with a comment\n"env": {"KEY": "made-up-key"} }';
  home.write(".claude/settings.json", text);
  const { status, stderr } = home.settings("set", "deny", "write");
  expect([status, home.read(".claude/settings.json")]).toEqual([1, text]);
  expect(stderr).toContain("settings.json is not valid JSON (line 1");
  expect(stderr).not.toContain("made-up-key");
});

test("in a terminal that is pointed at a profile, set changes the default home and says so", () => {
  const home = withSettings("claude");
  home.env.CLAUDE_CONFIG_DIR = home.path("own");
  home.aisw("add claude work --api-key sk-ant-made-up");
  home.evalAisw("use claude work --state-mode isolated");
  expect(home.settings("set", "deny", "grep").stderr).toContain("add --path");
  expect(home.settings("get", "deny").stderr).toContain("add --path");
  expect(home.filesContaining("Grep")).toEqual(["own/settings.json"]);
});

test.each(["gemini", "antigravity", "cursor", "kiro", "opencode"])(
  "%s: --path keeps every write inside that folder",
  (agent) => {
    const home = withSettings(agent);
    home.settings("set", "--path", "cfg", "deny", "bash:rm *");
    expect(agentFiles(home)).toEqual([expect.stringMatching(/^cfg\//)]);
    expect([home.get("--path", "cfg", "deny"), home.get("deny")]).toEqual(["bash:rm *", ""]);
  },
);

test("OpenCode's catch-all stays, since it also covers tools that aisw has no name for", () => {
  const home = withSettings("opencode");
  home.write(".config/opencode/opencode.json", { permission: "ask" });
  home.settings("set", "deny", "bash");
  expect(home.get("ask")).toBe("read,write,glob,grep,webfetch");
  expect(home.settings("set", "ask", "", "--replace").stderr).toContain("Kept 1");
  expect(Object.entries(home.readJson(".config/opencode/opencode.json").permission)).toEqual([
    ["*", "ask"],
    ["bash", "deny"],
  ]);
});

test.each([
  ['"*"', "ask_user", ["deny", "webfetch"], 0],
  ['["web_fetch", "list_directory"]', "allow", ["deny", "webfetch"], 0],
  ['["web_fetch", "save_memory"]', "deny", ["deny", "grep", "--replace"], 0],
  ['["web_fetch", "list_directory"]', "allow", ["ask", "webfetch"], 1],
])("Gemini's rule for %s stays as it is, case %#", (tools, decision, args, status) => {
  const home = withSettings("gemini");
  const text = `[[rule]]\ntoolName = ${tools}\ndecision = "${decision}"\npriority = 500\n`;
  home.write(".gemini/policies/mine.toml", text);
  expect([home.settings("set", ...args).status, home.read(".gemini/policies/mine.toml")]).toEqual([
    status,
    text,
  ]);
});

test.each([
  ["allow", "Edit"],
  ["deny", "Write"],
])("Claude's %s of %s alone is not all of write", (list, tool) => {
  const home = withSettings("claude");
  home.write(".claude/settings.json", { permissions: { [list]: [tool] } });
  expect(home.get(list)).toBe("");
  home.settings("set", list, "write");
  expect(home.readJson(".claude/settings.json").permissions[list].sort()).toEqual([
    "Edit",
    "NotebookEdit",
    "Write",
  ]);
});

test("set-raw refuses a value that would void Claude's denies, and warns where there are none", () => {
  const home = withSettings("claude");
  const setTo = (value) => home.settings("set-raw", "includeCoAuthoredBy", value);
  const fault = expect.stringContaining("includeCoAuthoredBy is not true or false");
  expect(setTo("False")).toMatchObject({ status: 0, stderr: fault });
  expect(home.settings("get", "deny").stderr).toEqual(fault);
  expect(setTo("false").stderr).toBe("");
  home.settings("set", "deny", "grep");
  expect(setTo("False")).toMatchObject({ status: 1, stderr: fault });
  expect(home.readJson(".claude/settings.json").includeCoAuthoredBy).toBe(false);
});

test("--path says that it takes a folder", () => {
  const home = withSettings("claude");
  const { status, stderr } = home.settings("set", "--path", home.write("settings.json", {}), "deny", "grep");
  expect([status, stderr]).toEqual([1, expect.stringContaining("takes the agent's folder")]);
});

test("a denied path does not replace Codex's access for the whole project", () => {
  const home = withSettings("codex");
  const profile = (access) =>
    `default_permissions = "me"\n[permissions.me.filesystem]\n":workspace_roots" = ${access}\n`;
  home.write(".codex/config.toml", profile('"deny"'));
  expect(home.settings("set", "deny", "read:./.env").stderr).toContain('{ "." = "deny" }');
  expect(home.read(".codex/config.toml")).toBe(profile('"deny"'));
  home.write(".codex/config.toml", profile('{ "." = "write" }'));
  expect(home.settings("set", "deny", "read:./.env").status).toBe(0);
  expect(home.read(".codex/config.toml")).toBe(profile('{ "." = "write", ".env" = "deny" }'));
});

test("set-raw names a deny that it takes away", () => {
  const home = withSettings("codex");
  home.settings("set", "deny", "read:./.env");
  expect(home.settings("set-raw", "model", "other").stderr).toBe("");
  expect(home.settings("set-raw", "default_permissions", ":workspace").stderr).toMatch(
    /\.env' no longer counts/,
  );
});

test("what get-raw prints goes back unchanged, and a model that looks like a number is a name", () => {
  const home = sandbox();
  const text = "[t]\nday = 2026-01-02\nat = [2026-01-02T03:04:05Z]\nid = 9007199254740993\n";
  home.write(".codex/config.toml", text);
  home.aisw(["settings", "set-raw", "-a", "codex", "t", home.aisw("settings get-raw -a codex t").stdout]);
  home.aisw("settings set-raw -a codex model 5.1");
  expect(home.read(".codex/config.toml")).toBe(`model = "5.1"\n${text}`);
});

test("set-raw keeps the order that it is given, where the last match wins", () => {
  const home = sandbox();
  const path = ".config/opencode/opencode.json";
  home.write(path, { permission: { bash: { "rm -rf /*": "deny" } } });
  home.aisw(["settings", "set-raw", "-a", "opencode", "permission.bash", '{"*":"allow","rm -rf /*":"deny"}']);
  expect(Object.keys(home.readJson(path).permission.bash)).toEqual(["*", "rm -rf /*"]);
});
