import { readlinkSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { lacks } from "../../support/sandbox.ts";
import { homeWith, skillText } from "../../support/setup.ts";

// Set-ups whose files are links into a repository, or are kept out of one.

test("a skills folder in a repository gets no secret file, and a pull from it loses none", () => {
  const home = homeWith("claude", "codex");
  home.mkdir("dot/.git");
  symlinkSync(home.mkdir("dot/skills"), home.path(".codex/skills"));
  home.write(".claude/skills/a/SKILL.md", skillText("a"));
  home.write(".claude/skills/a/.env", "K=made-up");
  expect(home.sync("--from claude").stderr).toContain("does not get .env");
  expect(Object.keys(home.files("dot/skills")).join()).not.toContain(".env");
  home.write("dot/skills/a/more.md", "More");
  home.sync("--from codex");
  expect(["more.md", ".env"].map((file) => home.read(`.claude/skills/a/${file}`))).toEqual([
    "More",
    "K=made-up",
  ]);
  expect(home.sync("--check").stdout).toContain("In sync");
});

test("the user's own skills come back from a preset with their links", () => {
  const home = homeWith("claude");
  home.write(".claude/skills/a/SKILL.md", skillText("a"));
  home.write("dot/b/SKILL.md", skillText("b"));
  home.write("dot/notes.md", "Notes");
  const links = { "a/notes.md": home.path("dot/notes.md"), b: "../../dot/b" };
  for (const [name, target] of Object.entries(links))
    symlinkSync(target, home.path(`.claude/skills/${name}`));
  home.sync("--from claude");
  home.aisw("preset create bare --exclude a,b");
  home.aisw("preset use bare --yes");
  expect(home.aisw("preset use default --yes").output).not.toContain("conflict");
  for (const [name, target] of Object.entries(links))
    expect(readlinkSync(home.path(`.claude/skills/${name}`))).toBe(target);
});

test.skipIf(lacks("git"))("an import that git ignores stays out of a project's files", () => {
  const home = homeWith("claude", "codex");
  const options = { cwd: home.mkdir("app"), env: { PATH: "/usr/bin:/bin" } };
  home.run("git", "init", options);
  home.write("app/.gitignore", "CLAUDE.local.md\n");
  home.write("app/CLAUDE.local.md", "Private words\n");
  home.write("app/style.md", "Shared words\n");
  home.write("app/CLAUDE.md", "# App\n@CLAUDE.local.md\n@style.md\n");
  expect(home.aisw("sync -s project --from claude -y", options).stderr).toContain("git ignores");
  expect(home.read("app/AGENTS.md")).toContain("# App\n@CLAUDE.local.md\nShared words");
  expect(home.read("app/.aisw/setup/instructions.md")).toContain("@../../CLAUDE.local.md");
  expect(home.filesContaining("Private words")).toEqual(["app/CLAUDE.local.md"]);
  home.delete("app/CLAUDE.local.md");
  expect(home.aisw("sync -s project --check", options).stdout).toContain("In sync");
});

test("the user's own skill in a repository keeps its secret file, until they delete it", () => {
  const home = homeWith("claude", "codex");
  home.mkdir(".claude/.git");
  home.write(".claude/skills/a/SKILL.md", skillText("a"));
  home.write(".claude/skills/a/.env", "K=made-up");
  home.sync("--from claude");
  home.write(".aisw/setup/skills/a/more.md", "More");
  home.sync();
  expect(["more.md", ".env"].map((file) => home.read(`.claude/skills/a/${file}`))).toEqual([
    "More",
    "K=made-up",
  ]);
  home.delete(".claude/skills/a/.env");
  home.sync("--from claude");
  expect(home.read(".aisw/setup/skills/a/.env")).toBeUndefined();
});
