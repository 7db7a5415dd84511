import { isDeepStrictEqual } from "node:util";
import { describe, expect, test } from "vitest";
import { AGENTS, claude, withKeys, withLogins } from "../support/agents.ts";
import { changingCalls, checkpoint, comparable, FAULTS, noFaults, runWithFault } from "../support/faults.ts";
import { sandbox } from "../support/sandbox.ts";

/** Three agents with refreshed tokens to save, and old backups to prune. */
function busyHome() {
  const home = sandbox();
  for (const agent of AGENTS) withKeys(withLogins(home, agent, "alice"), agent, "work");
  home.aisw("use --all --profile alice");
  home.editJson(".aisw/config.json", (config) => Object.assign(config.settings, { max_backups: 3 }));
  for (const agent of AGENTS) agent.refreshTo(home, "rotated");
  return home;
}

describe.skipIf(noFaults)(
  "after a fault at any step, the next command finds the state wholly old or wholly new",
  () => {
    const commands = [
      "use --all --profile work",
      "rename claude alice renamed",
      "remove codex alice --force --yes",
    ];
    test.each(commands.flatMap((command) => Object.keys(FAULTS).map((fault) => [command, fault])))(
      "%s: %s",
      (command, fault) => {
        const home = busyHome();
        const reset = checkpoint(home);
        const old = comparable(home);
        const calls = changingCalls(home, command);
        const done = comparable(home);
        const outcomes = new Set();
        for (const call of calls) {
          reset();
          runWithFault(home, command, call, fault);
          home.aisw("list");
          const found = comparable(home);
          const isOld = isDeepStrictEqual(found, old);
          expect(found, call.line).toEqual(isOld ? old : done);
          outcomes.add(isOld);
        }
        expect(outcomes.size).toBe(2);
      },
      300_000,
    );
  },
);

describe.skipIf(noFaults)("when Claude runs between a crash and the recovery", () => {
  function crashedBefore(file) {
    const home = withLogins(sandbox(), claude, "bob", "alice");
    claude.refreshTo(home, "alice-2");
    const reset = checkpoint(home);
    const call = changingCalls(home, "use claude bob").find(
      ({ name, line }) => name.startsWith("rename") && line.includes(`"${home.path(file)}"`),
    );
    reset();
    runWithFault(home, "use claude bob", call, "kill -9");
    return home;
  }

  test("its new state stays, and the account details follow the token", () => {
    const home = crashedBefore(".claude.json");
    claude.refreshTo(home, "bob-2");
    home.editJson(".claude.json", (file) => Object.assign(file, { numStartups: 7 }));
    expect(home.status("claude")).toMatchObject({ active_profile: "bob", effective_profile: "bob" });
    expect(home.readJson(".claude.json")).toEqual({ oauthAccount: claude.details("bob"), numStartups: 7 });
    expect(claude.token(home)).toBe("bob-2");
    home.aisw("use claude alice");
    expect(claude.token(home)).toBe("alice-2");
  });

  test("a token that it refreshed is not overwritten, nor filed under the wrong account", () => {
    const home = crashedBefore(".claude/.credentials.json");
    claude.refreshTo(home, "alice-3");
    expect(home.aisw("status").stderr).toContain("changed in the meantime and was left as it is");
    home.aisw("use claude bob");
    expect(claude.token(home)).toBe("bob-1");
    home.aisw("use claude alice");
    expect(claude.token(home)).toBe("alice-3");
  });
});
