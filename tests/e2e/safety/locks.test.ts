import { readdirSync, utimesSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { claude, codex, withKeys, withLogins } from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";

const holdsLock = (home) =>
  expect.poll(() => readdirSync(home.path(".aisw/locks")), { timeout: 20_000 }).toHaveLength(1);

test("concurrent commands queue, and none loses another's work", async () => {
  const home = withLogins(sandbox(), claude, "alice", "bob");
  const names = Array.from({ length: 8 }, (_, index) => `key${index}`);
  const results = await Promise.all(
    names.flatMap((name, index) => [
      home.startAisw(`add codex ${name} --api-key ${name} --set-active`),
      home.startAisw(`use claude ${index % 2 ? "alice" : "bob"}`),
    ]),
  );
  expect(results.map(({ status }) => status)).toEqual(results.map(() => 0));
  expect(home.profiles("codex")).toEqual(names);
  const { active } = home.readJson(".aisw/config.json");
  expect([claude.token(home), codex.key(home)]).toEqual([`${active.claude}-1`, active.codex]);
});

test("a switch waits for Claude's refresh, and saves the rotated token", async () => {
  const home = withLogins(sandbox(), claude, "bob", "alice");
  home.mkdir(".claude/.oauth_refresh.lock");
  const switching = home.startAisw("use claude bob");
  await holdsLock(home);
  await sleep(200);
  expect(claude.token(home)).toBe("alice-1");
  claude.refreshTo(home, "rotated");
  home.delete(".claude/.oauth_refresh.lock");
  expect((await switching).status).toBe(0);
  home.aisw("use claude alice");
  expect(claude.token(home)).toBe("rotated");
});

test("a lock that stays held fails clearly, whether it is Claude's or aisw's", async () => {
  const home = withKeys(withLogins(sandbox(), claude, "bob", "alice"), codex, "work");
  home.mkdir(".claude.lock");
  const holder = home.startAisw("use claude bob");
  await holdsLock(home);
  holder.child.kill("SIGSTOP");
  const queued = await home.startAisw("use codex work");
  holder.child.kill("SIGCONT");
  expect(queued.stderr).toContain(
    `Waited 10 s for the lock, which another aisw command (process ${holder.child.pid}) holds`,
  );
  expect((await holder).stderr).toContain("the agent still holds its lock ~/.claude.lock");
  expect(home.exists(".claude.lock")).toBe(true);
  expect(claude.token(home)).toBe("alice-1");
});

test("a killed command does not block the next, nor cost Claude its lock", async () => {
  const home = withKeys(withLogins(sandbox(), claude, "bob", "alice"), codex, "work");
  home.mkdir(".claude/.oauth_refresh.lock");
  const holder = home.startAisw("use claude bob");
  await holdsLock(home);
  holder.child.kill("SIGKILL");
  await holder;
  home.aisw("use codex work");
  expect(home.exists(".claude/.oauth_refresh.lock")).toBe(true);
});

test("a lock that Claude itself would call stale is taken over", () => {
  const home = withLogins(sandbox(), claude, "bob", "alice");
  const longAgo = new Date(Date.now() - 70_000);
  utimesSync(home.mkdir(".claude/.oauth_refresh.lock"), longAgo, longAgo);
  home.aisw("use claude bob");
  expect(home.exists(".claude/.oauth_refresh.lock")).toBe(false);
});
