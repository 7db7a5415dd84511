import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { claude, codex, withContexts, withLogins } from "../../support/agents.ts";
import { isThorough, noFaults } from "../../support/faults.ts";
import { findTool, PROGRAM, sandbox } from "../../support/sandbox.ts";

const four = (command) => [0, 1, 2, 3].map(command);

test.each(isThorough ? Array.from({ length: 15 }, (_, index) => index) : [0])(
  "32 mixed commands at once each succeed or fail cleanly, and agree with the state (%i)",
  async () => {
    const home = withLogins(withContexts(sandbox()), claude, "bob", "alice");
    claude.refreshTo(home, "rotated");
    for (const name of ["old", "doomed"]) home.aisw(`add codex ${name} --api-key ${name}-key`);
    const commands = four((index) => [
      `use claude ${index % 2 ? "alice" : "bob"}`,
      `context use ${index % 2 ? "acme" : "home"}`,
      `add codex added${index} --api-key key${index} --set-active`,
      `add codex contested --api-key contested${index}`,
      `rename codex old new${index}`,
      ["remove codex doomed --yes", "backup create"][index % 2],
      `workspace bind --git-remote example.com/${index}/* --context acme`,
      ["status", "list", "auth export --all --no-password --output logins.json", "repair --apply"][index],
    ]).flat();
    const results = await Promise.all(commands.map((command) => home.startAisw(`${command} --json`)));

    // A machine that is busy enough makes some give up waiting, which is a clean failure too.
    const clean = ["profile_already_exists", "profile_not_found", "locked"];
    for (const [index, { status, json, output }] of results.entries())
      if (status !== 0) expect(clean, `${commands[index]}\n${output}`).toContain(json?.error.code);
    const won = (prefix) =>
      commands
        .filter((command, index) => command.startsWith(prefix) && results[index].status === 0)
        .map((command) => command.split(" "));
    for (const prefix of ["add codex contested", "rename", "remove"])
      expect(won(prefix), prefix).toHaveLength(1);
    const names = [...won("add").map((words) => words[2]), won("rename")[0][3], "personal", "work"].sort();
    expect(home.profiles("codex")).toEqual(names);
    expect(readdirSync(home.path(".aisw/profiles/codex")).sort()).toEqual(names);
    expect(home.readJson(".aisw/workspaces.json").git_remote_rules).toHaveLength(won("workspace").length);
    expect(
      Object.keys(home.files()).filter((path) => /aisw-(new|swap|draft)|journal|locks\//.test(path)),
    ).toEqual([]);
    for (const { id } of [claude, codex]) expect(home.status(id).active_profile_applied).toBe(true);
    home.aisw("use codex contested");
    expect(codex.key(home)).toBe(won("add codex contested")[0][4]);
    home.aisw("use claude alice");
    expect(claude.token(home)).toBe("rotated");
  },
);

test.skipIf(noFaults).each([
  ["auth export --all --no-password --output -", 0, "kept-key"],
  ["auth token --agent codex --profile doomed", 2, "profile_not_found"],
  ["use codex doomed --dry-run", 2, "profile_not_found"],
])("`%s` does not take a profile that is being removed for a damaged one", async (command, status, text) => {
  const home = sandbox();
  for (const name of ["kept", "doomed"]) home.aisw(`add codex ${name} --api-key ${name}-key`);
  // Stops the reader once it has the registry.
  const log = join(home.base, "trace");
  const stop = ["-o", log, "-P", home.path(".aisw/config.json"), "-e", "inject=close:signal=STOP:when=1"];
  const reading = home.start(findTool("strace"), [...stop, PROGRAM, ...command.split(" "), "--json"]);
  await expect
    .poll(() => existsSync(log) && readFileSync(log, "utf8"), { timeout: 20_000 })
    .toMatch("stopped by");
  home.aisw("remove codex doomed --yes");
  const { pid } = reading.child;
  process.kill(Number(readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8")), "SIGCONT");
  const result = await reading;
  expect([result.status, result.output]).toEqual([status, expect.stringContaining(text)]);
});
