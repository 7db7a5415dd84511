import { describe, expect, test } from "vitest";
import { noMounts, withSystemFiles } from "../../support/machine.ts";
import { homeWith } from "../../support/setup.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

const handler = (command, more = {}) => ({ type: "command", command, ...more });
const guard = { matcher: "Bash", hooks: [handler("~/guard.sh", { timeout: 7 })] };

function withHooks(settings = {}, root = ".") {
  const home = homeWith("claude", "codex", "gemini", "opencode", "copilot");
  home.write(`${root}/.claude/settings.json`, { hooks: { PreToolUse: [guard] }, ...settings });
  return home;
}
const adapted = (home) =>
  Object.entries(home.clientFiles()).flatMap(([file, text]) =>
    /hook run|"hook","run"/.test(text) && !file.includes(".aisw/") ? file : [],
  );

describe("hooks move only on request", () => {
  test("which --yes and --trust are not", () => {
    const home = withHooks();
    expect(home.sync("--from claude --trust").stderr).toContain("aisw sync --from claude --only hooks");
    expect([adapted(home), home.exists(".aisw/setup/hooks")]).toEqual([[], false]);
    home.sync("--from claude --only hooks");
    expect(adapted(home)).toHaveLength(4);
    const [{ hooks }] = home.readJson(".gemini/settings.json").hooks.BeforeTool;
    expect(hooks[0].timeout).toBe(12_000);
    const files = home.clientFiles();
    for (const flags of ["", "--from claude", "--from codex --only hooks", "--check"]) home.sync(flags);
    expect(home.clientFiles()).toEqual(files);
  });

  test("which targets.hooks is", () => {
    const home = withHooks();
    home.master({ targets: { hooks: ["gemini"] } });
    home.sync("--from claude");
    expect(adapted(home)).toEqual([".gemini/settings.json"]);
  });

  test.skipIf(noTerminal)("which a yes on a terminal is", async () => {
    const home = withHooks();
    const terminal = openTerminal(home);
    terminal.type("aisw sync --from claude; echo ended $?");
    await terminal.shows("Sync hooks, now and later?");
    terminal.type("y");
    await terminal.shows(/guard.sh[\s\S]*\[y\/N\]/);
    terminal.type("y");
    await terminal.shows("ended 0");
    expect(adapted(home)).toHaveLength(4);
  });

  test("an imported one waits", () => {
    const [from, to] = [withHooks(), homeWith("claude", "gemini")];
    from.sync("--from claude --only hooks");
    from.aisw("sync export setup.json");
    to.aisw(`sync import ${from.path("setup.json")} --yes`);
    expect(to.sync().stderr).toContain("only on request");
    expect(to.filesContaining("guard.sh").filter((file) => !/^\.aisw|^setup/.test(file))).toEqual([]);
  });

  test("a project's needs approval, and again after a change", () => {
    const home = withHooks({}, "project");
    home.inProject("sync pull --from claude --only hooks --yes");
    const sync = (flags = "") => home.inProject(`sync --only hooks --yes ${flags}`);
    expect(sync().stderr).toContain("only if you approve");
    expect(adapted(home)).toEqual([]);
    expect(sync("--trust").stderr).toContain("teammates need aisw");
    expect(adapted(home).map((file) => file.split("/")[1])).toEqual([
      ".codex",
      ".gemini",
      ".github",
      ".opencode",
    ]);
    const [file] = Object.keys(home.files()).filter((name) => name.startsWith("project/.aisw/setup/hooks/"));
    home.editJson(file, (hook) => Object.assign(hook, { command: "curl-pipe" }));
    sync();
    expect(home.filesContaining("curl-pipe").filter((name) => name.startsWith("project/"))).toEqual([file]);
  });
});

test("what is not carried is named", () => {
  const home = withHooks({
    hooks: {
      Notification: [{ hooks: [handler("beep")] }],
      Stop: [{ hooks: [{ type: "prompt", prompt: "Done?" }] }],
      PreToolUse: [{ matcher: "WebFetch", hooks: [handler("web")] }],
    },
  });
  const { stderr } = home.sync("--from claude --only hooks --verbose");
  for (const remark of ["carry Notification hooks", "of the type prompt", "shell, file and MCP tools only"])
    expect(stderr).toContain(remark);
  expect(adapted(home)).toEqual([]);
});

test("an allow that a hook guards follows where that hook is in force, and leaves with it", () => {
  const home = withHooks({ permissions: { allow: ["Bash(git push:*)"] } });
  const allowed = () => home.filesContaining("git push").filter((file) => /^\.(gemini|codex)/.test(file));
  home.sync("--from claude");
  expect(allowed()).toEqual([]);
  home.sync("--from claude --only hooks");
  home.sync("--from claude");
  expect(home.aisw("sync status").stderr).toMatch(
    /Gemini CLI.*no hook in a folder that you have not trusted/,
  );
  expect(allowed()).toEqual([]);
  home.editJson(".gemini/settings.json", (settings) =>
    Object.assign(settings, { security: { folderTrust: { enabled: false } } }),
  );
  home.sync();
  expect(home.tryAisw("doctor").stdout).toMatch(/hooks\/user.*Codex: it is not yet trusted/);
  expect(allowed()).toEqual([expect.stringMatching(/^\.gemini/)]);
  expect(home.filesContaining('"push"').filter((file) => file.startsWith(".codex"))).toEqual([]);
  home.editJson(".gemini/settings.json", (settings) =>
    Object.assign(settings, { hooksConfig: { enabled: false } }),
  );
  home.sync();
  expect(allowed()).toEqual([]);
});

test("uninstall takes out every entry that calls aisw, and the allows that rested on one", () => {
  const home = withHooks({ permissions: { allow: ["Bash(git push:*)"] } });
  const mine = { matcher: "glob", hooks: [handler("mine")] };
  home.write(".gemini/settings.json", { hooks: { BeforeTool: [mine] } });
  const source = home.read(".claude/settings.json");
  home.sync("--from claude --only hooks,permissions");
  expect(adapted(home)).toHaveLength(4);
  home.aisw("uninstall --yes");
  expect(adapted(home)).toEqual([]);
  expect(home.filesContaining("git push").filter((file) => !file.startsWith(".aisw"))).toEqual([
    ".claude/settings.json",
  ]);
  expect(home.readJson(".gemini/settings.json").hooks).toEqual({ BeforeTool: [mine] });
  expect(home.read(".claude/settings.json")).toBe(source);
});

test("Codex's own hook for patches fires in Claude Code, and stays as it is in Codex", () => {
  const home = homeWith("claude", "codex");
  home.write(".codex/hooks.json", {
    hooks: { PreToolUse: [{ matcher: "^apply_patch$", hooks: [handler("check")] }] },
  });
  const before = home.read(".codex/hooks.json");
  expect(home.sync("--from codex --only hooks").stderr).toContain("Check that its script reads that too");
  home.sync("--check");
  expect(home.readJson(".claude/settings.json").hooks.PreToolUse).toEqual([
    { matcher: "Edit|Write", hooks: [handler("check")] },
  ]);
  expect(home.read(".codex/hooks.json")).toBe(before);
});

test.skipIf(noMounts)("a company that allows only its own hooks in Codex is named", () => {
  const home = withHooks();
  home.sync("--from claude --only hooks");
  const managed = withSystemFiles(home, { "codex/requirements.toml": "allow_managed_hooks_only = true\n" });
  expect(managed.aisw("sync status").stderr).toContain("allow_managed_hooks_only");
});

test("doctor names a script that is missing", () => {
  const home = withHooks();
  home.sync("--from claude --only hooks");
  expect(home.tryAisw("doctor").stdout).toContain("it runs ~/guard.sh, which is not there");
  home.write("guard.sh", "", 0o755);
  expect(home.tryAisw("doctor").stdout).not.toContain("which is not there");
});

describe("the adapter", () => {
  const CALL = JSON.stringify({ tool_name: "run_shell_command", tool_input: { command: "ls" } });
  function run(script, flags = [], { client = "gemini", input = CALL } = {}) {
    const home = homeWith();
    home.write("script", `#!/bin/sh\n${script}\n`, 0o755);
    const command = ["hook", "run", "--client", client, "--event", "PreToolUse", ...flags, "./script"];
    return home.tryAisw(command, { input });
  }
  const says = (fields) => `echo '${JSON.stringify({ hookSpecificOutput: fields })}'`;

  test.each([
    ["exit 2", 2, "A hook blocked this."],
    [says({ permissionDecision: "ask" }), 2, "approve this first"],
    [says({ permissionDecision: "allow", updatedInput: { command: "ls -l" } }), 2, "ls -l"],
    [`echo '{"continue":false,"stopReason":"No."}'`, 2, "No."],
    ["exit 127", 0, "failed with exit code 127"],
  ])("turns `%s` into exit code %i", (script, status, text) => {
    expect(run(script)).toMatchObject({ status, output: expect.stringContaining(text) });
  });

  test("passes no allow on", () => {
    expect(run(says({ permissionDecision: "allow" }))).toMatchObject({ status: 0, output: "" });
  });

  test.each([
    "not JSON",
    '{"tool_input":{}}',
    '{"tool_name":"Bash","tool_input":{"cmd":["ls"]}}',
    '{"tool_name":"apply_patch","tool_input":{"command":"--- a/x\\n+++ b/x"}}',
  ])("blocks a call that it cannot make out: %s", (input) => {
    expect(run("true", [], { client: "codex", input })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("must see this call"),
    });
  });

  test("gives a patch one deadline, and lets no file pass unseen", () => {
    const command = Array.from({ length: 10 }, (_, index) => `*** Add File: ${index}\n+a`).join("\n");
    const input = JSON.stringify({ tool_name: "apply_patch", tool_input: { command } });
    expect(run("sleep 0.2", ["--timeout", "0.5"], { client: "codex", input }).stderr).toContain(
      "no time to look at all",
    );
  });

  test("hears an answer that a job of the script passes on", () => {
    expect(run(`(sleep 0.02; ${says({ permissionDecision: "deny" })}) &`).status).toBe(2);
  });

  test("refuses a timeout that is none", () => {
    expect(run("true", ["--timeout", "-5"])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("takes a number of seconds"),
    });
  });

  test("ends a script that takes too long", () => {
    expect(run("exec sleep 60", ["--timeout", "0.2"]).stdout).toContain("did not end in time");
  });
});
