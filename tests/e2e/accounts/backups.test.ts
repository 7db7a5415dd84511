import { expect, test } from "vitest";
import { claude, codex, withKeys, withLogins } from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";

const setSetting = (home, settings) =>
  home.editJson(".aisw/config.json", (config) => Object.assign(config.settings, settings));
const backups = (home) => home.aisw("backup list --json").json;

test("remove asks, takes a piped y, and takes silence for no", () => {
  const home = withKeys(sandbox(), claude, "work");
  for (const input of ["", "n\n"]) expect(home.tryAisw("remove claude work", { input }).status).toBe(1);
  expect(home.tryAisw("remove claude work --non-interactive", { input: "y\n" }).stderr).toContain("--yes");
  expect(home.profiles("claude")).toEqual(["work"]);
  home.aisw("remove claude work", { input: "Y\r\n" });
  expect(home.profiles("claude")).toEqual([]);
});

test("remove refuses the active profile, and one that a context uses, before deleting anything", () => {
  const home = withLogins(sandbox(), claude, "bob", "alice");
  home.editJson(".aisw/config.json", (config) => {
    config.contexts.acme = {
      profiles: { claude: "bob" },
      created_at: "2026-01-01T00:00:00Z",
      updated_at: "2026-01-01T00:00:00Z",
    };
  });
  const before = home.files();
  expect(home.tryAisw("remove claude alice --yes").stderr).toContain("--force");
  expect(home.tryAisw("remove claude bob --yes --force").stderr).toContain("context acme");
  expect(home.tryAisw("rename claude bob ALICE").stderr).toContain("differs only in case");
  expect(home.files()).toEqual(before);
});

test("a backup holds the login only, and remove says what else goes", () => {
  const home = withLogins(sandbox(), codex, "alice");
  home.write(".aisw/profiles/codex/alice/sessions/big.jsonl", "conversation");
  expect(home.tryAisw("remove codex alice --force").stderr).toMatch(/also deletes.*sessions/);
  expect(home.aisw("remove codex alice --force --yes").stdout).toMatch(/Also deleted.*sessions/);
  expect(Object.keys(home.files(".aisw/backups")).map((path) => path.split("/").at(-1))).toEqual([
    ".aisw-backup.json",
    "auth.json",
  ]);
});

test("max_backups is enforced, but switches never push out a removed profile", () => {
  const home = withKeys(sandbox(), claude, "a", "b", "gone");
  setSetting(home, { max_backups: 3 });
  const [removal] = home.aisw("remove claude gone --yes --json").json.result.backup_ids;
  home.aisw("add claude gone --api-key a-different-key");
  for (const name of "abababab") home.aisw(`use claude ${name}`);
  expect(backups(home)).toMatchObject([{ profile: "b" }, { profile: "a" }, { backup_id: removal }]);

  home.aisw(`backup restore ${removal} --yes`);
  home.aisw("use claude gone");
  expect(claude.key(home)).toBe("key-claude-gone");
  expect(home.filesContaining("a-different-key")).toEqual([expect.stringContaining("backups")]);
});

test("only another removal makes a removed profile's backup give way, and says so", () => {
  const home = withKeys(sandbox(), claude, "a", "b");
  setSetting(home, { max_backups: 1 });
  home.aisw("remove claude a --yes");
  expect(home.aisw("remove claude b --yes").stderr).toContain("the last copy of claude/a");
  expect(backups(home)).toMatchObject([{ profile: "b" }]);
});

test("a switch's backup that a power cut has emptied restores nothing, and makes way in its turn", () => {
  const home = withLogins(sandbox(), claude, "bob", "alice");
  home.editJson(".aisw/config.json", (config) => Object.assign(config.settings, { max_backups: 2 }));
  const [id] = home.aisw("use claude bob --json").json.result.backup_ids;
  for (const path of Object.keys(home.files(`.aisw/backups/${id}`))) home.write(path, "");
  expect(home.tryAisw(`backup restore ${id} --yes`).stderr).toContain("holds no usable login");
  for (const name of ["alice", "bob"]) home.aisw(`use claude ${name}`);
  expect([claude.token(home), home.exists(`.aisw/backups/${id}`)]).toEqual(["bob-1", false]);
});

test("backup_on_switch can be turned off", () => {
  const home = withKeys(sandbox(), claude, "a");
  setSetting(home, { backup_on_switch: false });
  expect(home.aisw("use claude a --json").json.result.backup_ids).toEqual([]);
  expect(backups(home)).toEqual([]);
});

test("a backup from before a rename comes back with the newest token, and both names stay usable", () => {
  const home = withLogins(sandbox(), claude, "bob", "alice");
  const [backup] = home.aisw("rename claude alice work --json").json.result.backup_ids;
  claude.refreshTo(home, "second");
  expect(home.aisw(`backup restore ${backup} --yes`).stderr).toContain("now the same account");
  claude.refreshTo(home, "third");
  for (const name of ["alice", "work"]) {
    home.aisw("use claude bob");
    home.aisw(`use claude ${name}`);
    expect(claude.token(home)).toBe("third");
  }
});

test("an unknown or path-like backup id is refused", () => {
  const home = withKeys(sandbox(), claude, "a");
  expect(home.tryAisw("backup restore ../profiles --yes --json").json.error).toMatchObject({
    kind: "validation_error",
    code: "backup_not_found",
  });
});
