// One check stands wherever content leaves a private file, whatever its kind.
import { describe, expect, test } from "vitest";
import { homeWith, skillText } from "../../support/setup.ts";

const KEY = "sk-ant-api03-madeUp0123456789abcdefgh";
const hook = (text) => ({
  hooks: { PreToolUse: [{ hooks: [{ type: "command", command: `check ${text}` }] }] },
});

/** By kind, where Claude Code has an item with that text. */
const ITEMS = {
  instructions: (text) => ["CLAUDE.md", `Use ${text}\n`],
  skills: (text) => ["skills/deploy/SKILL.md", skillText("deploy", `Use ${text}`)],
  subagents: (text) => ["agents/deploy.md", skillText("deploy", `Use ${text}`)],
  commands: (text) => ["commands/deploy.md", `Use ${text}\n`],
  rules: (text) => ["rules/deploy.md", `Use ${text}\n`],
  hooks: (text) => ["settings.json", hook(text)],
};

function withItem(kind, text = KEY) {
  const home = homeWith("claude", "gemini");
  const [path, content] = ITEMS[kind](text);
  home.write(`.claude/${path}`, content);
  home.write(".gemini/settings.json", {}, 0o644);
  home.write(".gemini/GEMINI.md", "Mine.\n", 0o644);
  return home;
}
const pull = (home, kind) => home.sync(`--from claude --only ${kind} --on-conflict append`);
const copies = (home) => home.filesContaining(KEY).filter((file) => !/^\.(claude|aisw)\//.test(file));

describe.each(Object.keys(ITEMS))("a key in %s", (kind) => {
  test("is withheld from an export, and named", () => {
    const home = withItem(kind);
    pull(home, kind);
    const { stdout, stderr } = home.aisw("sync export");
    expect(stdout).not.toContain(KEY);
    expect(stderr).toMatch(/left out: line \d+.* has what looks like a secret/);
  });

  test("reaches no file that others can read", () => {
    const home = withItem(kind);
    pull(home, kind);
    expect(copies(home)).not.toEqual([]);
    for (const file of copies(home)) expect(home.mode(file) & 0o077, file).toBe(0);
  });

  test.each([".aisw", ".gemini"])("reaches no repository in %s", (folder) => {
    const home = withItem(kind);
    home.master({});
    home.run("git", `init -q ${folder}`);
    expect(pull(home, kind).stderr).toMatch(/looks like a secret, and .* is in a repository/);
    expect(home.filesContaining(KEY).filter((file) => file.startsWith(`${folder}/`))).toEqual([]);
  });
});

test("a rule and a hook's flag with a token are withheld too", () => {
  const home = withItem("hooks", "--token hunter2hunter");
  pull(home, "hooks");
  home.master({ permissions: { allow: [`bash:deploy ${KEY}`, "read"] } });
  const { stdout, stderr } = home.aisw("sync export");
  expect(stdout + stderr).not.toMatch(/hunter2|madeUp/);
  expect(JSON.parse(stdout).setup.permissions).toEqual({ allow: ["read"] });
});

test("a private command with a key is refused by a project", () => {
  const home = withItem("commands");
  const added = home.tryAisw(
    `command add deploy ${home.path(".claude/commands/deploy.md")} --scope project`,
    { cwd: "project" },
  );
  expect(added).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("line 1 has what looks like a secret"),
  });
});

test.each([
  "commit 3f786850e387550fdab836ed7e6dc881de23001b",
  "export KEY=sk-ant-api03-xxxxxxxxxxxxxxxxxxxx",
  "postgres://user:password@localhost/db",
  "the sk-learn-helpers package",
])("`%s` is no secret", (text) => {
  const home = withItem("skills", text);
  pull(home, "skills");
  expect(home.aisw("sync export")).toMatchObject({ stdout: expect.stringContaining(text), stderr: "" });
});
