// A master from `sync init`: the clients' own commands make the additions, and the clients say what they got.
import { expect, test } from "vitest";
import { skillText } from "../support/setup.ts";
import { count, homeFor, IDS, longest } from "./sync-homes.ts";

test.each(IDS)("%s is sent the sources, with what was added in Codex's copies", async (id) => {
  const home = await homeFor(id);
  home.write("project/CLAUDE.md", "Say FIRST-MARKER.\n");
  home.write("project/.claude/skills/first-skill/SKILL.md", skillText("first-skill"));
  home.inProject(`sync init --yes --target ${[...new Set(["claude", "codex", id])]}`);
  home.write("project/AGENTS.md", `${home.read("project/AGENTS.md")}\nSay SECOND-MARKER.\n`);
  home.write("project/.codex/skills/second-skill/SKILL.md", skillText("second-skill"));
  home.inProject("sync --yes");
  // Copilot reads both CLAUDE.md and AGENTS.md.
  const isRepeated = home.inProject("sync status --verbose").stderr.includes("it reads them twice");
  expect(isRepeated).toBe(id === "copilot");
  const body = longest(await home.prompt());
  const times = ["FIRST-MARKER", "SECOND-MARKER"].map((marker) => count(body, marker));
  expect(times).toEqual(isRepeated ? [2, 2] : [1, 1]);
  for (const name of ["first-skill", "second-skill"]) expect(body).toContain(name);
});

test.each([
  ["codex", "claude", []],
  ["claude", "codex", ["-s", "user"]],
])("a server from %s's own mcp add is started by %s", async (from, to, flags) => {
  const home = await homeFor(to);
  for (const folder of [".claude", ".codex"]) home.mkdir(folder);
  home.aisw("sync init --yes --target claude,codex");
  const { command, args } = home.server("added");
  expect((await home.start(from, ["mcp", "add", ...flags, "added", "--", command, ...args])).status).toBe(0);
  expect(home.tryAisw("sync --check").status).toBe(1);
  home.sync();
  await home.prompt();
  expect(home.started("added").args).toEqual([]);
  home.aisw("sync --check");
});
