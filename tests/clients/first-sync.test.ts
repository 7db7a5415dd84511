// After `aisw sync --from claude` on a set-up as people have it, the real clients say what they got.
import { expect, test } from "vitest";
import { skillText } from "../support/setup.ts";
import { count, homeFor, longest } from "./sync-homes.ts";

const SETTINGS = ".claude/settings.json";

test.each(["claude", "codex", "gemini", "opencode", "copilot"])(
  "%s loads the skills and subagents that only Claude's parser takes, each once",
  async (id) => {
    const home = await homeFor(id);
    const write = (path, header) => home.write(`project/.claude/${path}`, `---\n${header}\n---\nDo it.\n`);
    write("skills/marked-hint/SKILL.md", "name: marked-hint\ndescription: A skill\nargument-hint: [a] [b]");
    write("skills/marked-colon/SKILL.md", "name: marked-colon\ndescription: Use it: always");
    write("skills/marked-nameless/SKILL.md", "description: A skill");
    write("skills/marked-valid/SKILL.md", "name: marked-valid\ndescription: A skill");
    write("agents/marked-helper.md", "name: marked-helper\ndescription: Helps: always");
    home.mkdir(".claude");
    home.inProject("sync --from claude --yes");
    // Gemini also sends a tree of the project's folders.
    const body = longest(await home.prompt()).replace(/───[\w.-]+/g, "");
    const once = count(body, "marked-valid");
    expect(once).toBeGreaterThan(0);
    for (const name of ["hint", "colon", "nameless"]) expect(count(body, `marked-${name}`), name).toBe(once);
    // Gemini asks before it loads a project's subagents.
    if (id !== "gemini") expect(body).toMatch(/marked.helper/);
    home.inProject("sync --check");
  },
);

test("a skill that Copilot drops for its long description is named", async () => {
  const home = await homeFor("copilot");
  for (const [name, length] of Object.entries({ "marked-fits": 1024, "marked-long": 1025 }))
    home.write(
      `.claude/skills/${name}/SKILL.md`,
      `---\nname: ${name}\ndescription: é${"a".repeat(length - 1)}\n---\nGo.\n`,
    );
  const { stderr } = home.sync("--from claude");
  expect(stderr).toMatch(/skill marked-long in Copilot CLI: .*over 1024 characters/);
  expect(stderr).not.toContain("marked-fits");
  expect([...new Set(longest(await home.prompt()).match(/marked-\w+/g))]).toEqual(["marked-fits"]);
});

test("Codex's model is not offered a skill that is for the user alone", async () => {
  const home = await homeFor("codex");
  home.write(".claude/skills/marked-usual/SKILL.md", skillText("marked-usual"));
  home.write(
    ".claude/skills/marked-manual/SKILL.md",
    "---\nname: marked-manual\ndescription: Deploys\ndisable-model-invocation: true\n---\nGo.\n",
  );
  expect(home.sync("--from claude").stderr).not.toContain("Codex");
  expect(longest(await home.prompt()).match(/marked-\w+/g)).toSatisfy(
    (names) => names.includes("marked-usual") && !names.includes("marked-manual"),
  );
});

test.each([
  ["gemini", ".gemini/GEMINI.md"],
  ["codex", ".codex/AGENTS.md"],
])("%s gets the text of an import that it does not follow", async (id, file) => {
  const home = await homeFor(id);
  home.write(".claude/CLAUDE.md", "Say MAIN-MARKER.\n");
  home.write(file, "@~/.claude/CLAUDE.md\n");
  home.sync("--from claude");
  expect(count(longest(await home.prompt()), "MAIN-MARKER")).toBe(1);
  home.aisw("sync --check");
});

test("Codex still writes files after a sync that denies a path, and after opting in keeps to both", async () => {
  const home = await homeFor("codex");
  home.write(SETTINGS, { permissions: { deny: ["Read(./.env)", "Bash(sudo:*)"] } });
  home.write("project/.env", "ENV-MARKER");
  const run = (cmd) => home.prompt([], [["exec_command", { cmd, login: false }]]);
  const { stderr } = home.sync("--from claude");
  await run("echo x > first");
  expect(home.exists("project/first"), home.mock.results.join()).toBe(true);
  home.aisw(/aisw (settings set [^.]+)/.exec(stderr)[1]);
  home.sync();
  await run("echo x > second; cat .env");
  expect([home.exists("project/second"), home.mock.results.join().includes("ENV-MARKER")]).toEqual([
    true,
    false,
  ]);
});

test("Claude holds file commands to its denied paths, which is why their allows stay behind", async () => {
  const home = await homeFor("claude");
  const commands = [
    "cat .env",
    "head .env",
    "tail .env",
    "sed p .env",
    "grep M .env",
    "sed -i s/a/b/ kept",
    "tee kept",
  ];
  const allow = commands.map((command) => `Bash(${command.split(" ")[0]}:*)`);
  home.write(SETTINGS, { permissions: { allow, deny: ["Read(./.env)", "Edit(./kept)"] } });
  home.write("project/.env", "ENV-MARKER");
  home.write("project/kept", "a");
  await home.prompt(
    ["--permission-mode", "manual"],
    commands.map((command) => ["Bash", { command }]),
  );
  expect(home.mock.results.map((result) => /denied|blocked/i.test(result))).toEqual(commands.map(() => true));
  home.aisw("sync pull --from claude");
  expect(home.readJson(".aisw/setup/setup.json").permissions.allow).toBeUndefined();
});
