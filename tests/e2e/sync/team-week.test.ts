// Two teammates with different agents share one repository through git. CI has no agent at all.
import { expect, test } from "vitest";
import { homeWith, skillText } from "../../support/setup.ts";

function member(...clients) {
  const home = homeWith(...clients);
  home.delete("project");
  const git = (...args) =>
    home.run("git", ["-C", "project", "-c", "user.name=a", "-c", "user.email=a@example.com", ...args]);
  return Object.assign(home, {
    git,
    put: (path, content) => home.write(`project/${path}`, content),
    get: (path) => home.read(`project/${path}`),
    edit: (path, from, to) => home.put(path, home.get(path).replace(from, to)),
    clone: (other) => home.run("git", ["clone", "-q", other.path("project"), "project"]),
    pull: (other, ...flags) =>
      git(...flags, "pull", "-q", "--no-rebase", "--no-edit", other.path("project"), "main"),
    commit: () => [git("add", "-A"), git("commit", "-qm", "Work")],
    synced: () => home.inProject("sync --yes"),
    check: () => home.tryAisw("sync --check --scope project", { cwd: "project" }).status,
  });
}

function inCi(author, ...clients) {
  const ci = member(...clients);
  ci.clone(author);
  return ci.check();
}

function team() {
  const [ann, bob] = [member("claude"), member("codex")];
  ann.run("git", "init -q -b main project");
  ann.put("CLAUDE.md", "Use npm.\n");
  for (const name of ["lint", "review"]) ann.put(`.claude/skills/${name}/SKILL.md`, skillText(name));
  ann.inProject("sync init --yes");
  ann.commit();
  bob.clone(ann);
  bob.synced();
  bob.commit();
  ann.pull(bob);
  return [ann, bob];
}

test("a week of edits on both sides, a merge, and CI", () => {
  const [ann, bob] = team();
  expect([inCi(ann), inCi(ann, "gemini", "cursor")]).toEqual([0, 0]);

  // Ann adds a server with her agent, and forgets to sync.
  ann.put(".mcp.json", { mcpServers: { db: { type: "stdio", command: "db", args: [], env: {} } } });
  ann.commit();
  expect(inCi(ann)).toBe(1);
  ann.edit(".claude/skills/lint/SKILL.md", "Do it", "Lint harder");
  ann.put(".claude/skills/test-a/SKILL.md", skillText("test-a"));
  ann.synced();
  ann.commit();
  expect(inCi(ann)).toBe(0);

  // Meanwhile Bob edits what Codex reads.
  bob.edit("AGENTS.md", "npm", "pnpm");
  bob.edit(".codex/skills/review/SKILL.md", "Do it", "Review twice");
  bob.put(".codex/skills/test-b/SKILL.md", skillText("test-b"));
  bob.synced();
  bob.commit();

  expect(bob.pull(ann).status).toBe(0);
  expect(inCi(bob)).toBe(0);
  expect(bob.synced().stderr).not.toContain("damaged");
  expect(JSON.parse(bob.get(".aisw/setup/synced.json")).claims).toHaveLength(7);
  bob.commit();
  ann.pull(bob);
  expect([ann.get("CLAUDE.md"), ann.get(".claude/skills/review/SKILL.md")]).toEqual([
    "Use pnpm.\n",
    skillText("review", "Review twice."),
  ]);
  expect(bob.get(".codex/skills/lint/SKILL.md") + bob.get(".codex/config.toml")).toMatch(
    /Lint harder[\s\S]*mcp_servers.db/,
  );

  // Bob commits an edit without a sync. Ann's next one takes it, although she has no Codex.
  bob.edit(".codex/skills/lint/SKILL.md", "harder", "gently");
  bob.commit();
  expect(inCi(bob)).toBe(1);
  ann.pull(bob);
  ann.synced();
  expect([ann.get(".claude/skills/lint/SKILL.md"), ann.check()]).toEqual([
    skillText("lint", "Lint gently."),
    0,
  ]);
});

test("edits to neighbouring items merge where git ignores the attributes, as a forge's button may", () => {
  const [ann, bob] = team();
  ann.edit(".claude/skills/lint/SKILL.md", "Do it", "One");
  bob.edit(".codex/skills/review/SKILL.md", "Do it", "Two");
  for (const home of [ann, bob]) {
    home.synced();
    home.commit();
  }
  bob.put(".git/info/attributes", "synced.json merge=text\n");
  expect([bob.pull(ann).status, bob.check()]).toEqual([0, 0]);
});
