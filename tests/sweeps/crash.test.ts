import { chmodSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import {
  AGENTS,
  claude,
  codex,
  withBoundShop,
  withContexts,
  withKeys,
  withLogins,
} from "../support/agents.ts";
import { comparable, crashAt, noFaults, sweep, sweepRecovery, traced } from "../support/faults.ts";
import { OLD_BACKUP, withOldHome } from "../support/old-home.ts";
import { sandbox } from "../support/sandbox.ts";
import { openAgent } from "../support/session.ts";

const SLOW = 600_000;

/** Agents with refreshed tokens to save, and old backups to prune. */
function busyHome(...agents) {
  const home = sandbox();
  for (const agent of agents) withLogins(home, agent, "work", "alice");
  home.aisw("use --all --profile alice");
  home.editJson(".aisw/config.json", (config) => Object.assign(config.settings, { max_backups: 1 }));
  for (const agent of agents) agent.refreshTo(home, "rotated");
  return home;
}

const renameOf =
  (home, file) =>
  ({ name, line }) =>
    name.startsWith("rename") && line.includes(`"${home.path(file)}"`);

function exported(flags) {
  const other = withKeys(withLogins(sandbox(), codex, "carol"), claude, "ci");
  return other.aisw(`auth export ${flags} --no-password --output -`).stdout;
}

describe.skipIf(noFaults)("after a fault at any step, the state is wholly old or wholly new", () => {
  test.each([
    ["use --all --profile work", AGENTS],
    ["add claude gateway --base-url https://llm.example.com --api-key the-key --set-active", [claude]],
    ["add codex alice --replace --api-key the-key", [codex]],
    ["backup create", [codex]],
  ])("%s (%#)", (command, agents) => sweep(busyHome(...agents), command), SLOW);

  test.each([
    "context use acme",
    "context create third --claude work",
    "context rename acme client",
    "workspace bind --default --context home",
    "workspace unbind repo",
    "workspace guard --mode strict",
  ])(
    "%s",
    (command) => {
      const home = withContexts(sandbox());
      home.run("git", "init --quiet --template= repo");
      home.aisw("workspace bind repo --context acme");
      sweep(home, command);
    },
    SLOW,
  );

  test(
    "a switch between profiles that own their logins to an MCP server",
    () => {
      const home = busyHome(claude);
      const authorise = (accessToken) =>
        home.editJson(claude.tokenFile(home), (file) =>
          Object.assign(file, { mcpOAuth: { "linear|1": { accessToken } } }),
        );
      authorise("first");
      for (const name of ["alice", "work"]) home.aisw(`edit claude ${name} --own-mcp-login linear`);
      authorise("second");
      sweep(home, "use claude work");
    },
    SLOW,
  );

  test(
    "the first add, in an empty home",
    () => {
      const home = sandbox();
      claude.logIn(home, "alice");
      sweep(home, "add claude alice --from-live");
    },
    SLOW,
  );

  test(
    "a browser login",
    () => {
      const home = sandbox();
      home.install("codex", `echo '${JSON.stringify(codex.auth("alice"))}' > "$CODEX_HOME/auth.json"`);
      sweep(home, "add codex alice");
    },
    SLOW,
  );

  test(
    "backup restore",
    () => {
      const home = busyHome(codex);
      const [id] = home.aisw("remove codex alice --force --yes --json").json.result.backup_ids;
      codex.refreshTo(home, "again");
      sweep(home, `backup restore ${id} --yes`);
    },
    SLOW,
  );

  test.each(["--agent codex", "--all"])(
    "auth import of an export with %s",
    (flags) => sweep(busyHome(codex), "auth import --input -", { input: exported(flags) }),
    SLOW,
  );

  test(
    "repair of a damaged registry",
    () => {
      const home = withContexts(sandbox());
      home.write(".aisw/config.json", home.read(".aisw/config.json").slice(0, -3));
      sweep(home, "repair --apply --fix registry");
    },
    SLOW,
  );

  test(
    "uninstall --remove-data",
    () => {
      sweep(busyHome(codex), "uninstall --remove-data --yes", { inSteps: true });
    },
    SLOW,
  );
});

describe.skipIf(noFaults)("a switch that waits for a pinned session", () => {
  async function withPinnedSession() {
    const home = withBoundShop(sandbox(), claude);
    claude.refreshTo(home, "rotated");
    const session = await openAgent(home, "claude", { cwd: "shop" });
    const env = { AISW_SHELL_HOOK: "1", AISW_ENV_FILE: home.write("../statements", "") };
    return { home, session, env };
  }
  const state = (home) => comparable(home).map((entry) => entry.replace(/"awaits": ".*"/, ""));

  test(
    "is noted wholly or not at all",
    async () => {
      const { home, env } = await withPinnedSession();
      sweep(home, "use claude personal", { state, env });
      expect(claude.token(home)).toBe("rotated");
    },
    SLOW,
  );

  test(
    "reaches the default home whichever step of that is stopped",
    async () => {
      const { home, session, env } = await withPinnedSession();
      home.aisw("use claude personal", { env });
      await session.end();
      sweepRecovery(home);
      expect(claude.token(home)).toBe("personal-1");
      home.aisw("use claude acme");
      expect(claude.token(home)).toBe("rotated");
    },
    SLOW,
  );
});

describe.skipIf(noFaults)("a command of several steps completes when it is run again", () => {
  test(
    "init",
    () => {
      const home = sandbox();
      codex.logIn(home, "alice");
      home.write(".bashrc", "# mine\n");
      sweep(home, "init --yes", { inSteps: true, env: { SHELL: "/bin/bash" } });
    },
    SLOW,
  );

  test(
    "auth export, which leaves no draft behind",
    () => {
      // An export goes ahead even if the store cannot be brought up to date.
      const state = (home) => comparable(home).filter((entry) => !entry.startsWith(".aisw"));
      sweep(busyHome(codex), "auth export --all --no-password --output logins.json", {
        inSteps: true,
        state,
      });
    },
    SLOW,
  );

  test(
    "restoring a whole folder that the Rust aisw backed up",
    () => {
      const home = withOldHome(sandbox());
      home.write(`.aisw/backups/${OLD_BACKUP}/codex/gone/sessions/chat.jsonl`, "my history");
      const state = () => home.files(".aisw/profiles/codex/gone/sessions");
      sweep(home, `backup restore ${OLD_BACKUP} --yes`, { inSteps: true, state });
    },
    SLOW,
  );

  test(
    "repair of modes",
    () => {
      const home = withKeys(sandbox(), codex, "work");
      const loose = [".aisw/config.json", ".aisw/profiles/codex/work/auth.json"];
      for (const path of loose) chmodSync(home.path(path), 0o644);
      const state = () => [...comparable(home), ...loose.map((path) => home.mode(path))];
      sweep(home, "repair --apply", { inSteps: true, state });
    },
    SLOW,
  );
});

describe.skipIf(noFaults)("a fault in the recovery itself changes nothing about its outcome", () => {
  test.each([
    ["use claude work", ".aisw/journal.json"],
    ["use claude work", ".claude/.credentials.json"],
    ["rename claude alice renamed", ".aisw/profiles/claude/alice/.credentials.json"],
    ["remove claude alice --force --yes", ".aisw/config.json"],
  ])(
    "%s, killed before it wrote %s",
    (command, file) => {
      const home = busyHome(claude);
      crashAt(home, command, renameOf(home, file));
      sweepRecovery(home);
    },
    SLOW,
  );

  test.each([
    ["its state file", (home) => home.editJson(".claude.json", (file) => Object.assign(file, { starts: 7 }))],
    ["its token", (home) => claude.refreshTo(home, "again")],
  ])(
    "when Claude has changed %s since the crash",
    (_, change) => {
      const home = busyHome(claude);
      crashAt(home, "use claude work", renameOf(home, ".claude/.credentials.json"));
      change(home);
      sweepRecovery(home);
    },
    SLOW,
  );

  test("a draft journal that was cut in the middle of a character is abandoned", () => {
    const home = withKeys(sandbox("hömé"), codex, "work");
    home.write(".aisw/journal.draft.json", Buffer.from('{"steps":[{"path":"/hö').subarray(0, -1));
    expect(home.aisw("use codex work").stderr).toBe("");
    expect(home.exists(".aisw/journal.draft.json")).toBe(false);
  });
});

describe.skipIf(noFaults)("when Claude runs between a crash and the recovery", () => {
  function crashedBefore(file) {
    const home = withLogins(sandbox(), claude, "bob", "alice");
    claude.refreshTo(home, "alice-2");
    crashAt(home, "use claude bob", renameOf(home, file));
    return home;
  }

  test("its new state stays, and the account details follow the token", () => {
    const home = crashedBefore(".claude.json");
    claude.refreshTo(home, "bob-2");
    home.editJson(".claude.json", (file) => Object.assign(file, { numStartups: 7 }));
    expect(home.status("claude")).toMatchObject({ active_profile: "bob", effective_profile: "bob" });
    expect(home.readJson(".claude.json")).toEqual({
      oauthAccount: claude.details("bob"),
      hasCompletedOnboarding: true,
      numStartups: 7,
    });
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

describe.skipIf(noFaults)("with a very long state file", () => {
  const long = (home) =>
    home.editJson(".claude.json", (file) => Object.assign(file, { history: "🙂".repeat(400_000) }));

  test.each([undefined, 7])(
    "recovery finishes a switch, and keeps what Claude wrote since (%s)",
    (starts) => {
      const home = busyHome(claude);
      long(home);
      const { history } = home.readJson(".claude.json");
      crashAt(home, "use claude work", renameOf(home, ".claude.json"));
      if (starts) home.editJson(".claude.json", (file) => Object.assign(file, { starts }));
      expect(home.aisw("list").stderr).not.toContain("changed in the meantime");
      const state = home.readJson(".claude.json");
      expect([state.oauthAccount.emailAddress, state.starts, state.history === history]).toEqual([
        expect.stringMatching(/^work@/),
        starts,
        true,
      ]);
      expect(home.status("claude")).toMatchObject({ active_profile: "work", active_profile_applied: true });
    },
  );
});

test.skipIf(noFaults).each(["use --all --profile work", "remove codex alice --force --yes"])(
  "`%s` has on disk all that a power cut must not take",
  (command) => {
    const home = busyHome(...AGENTS);
    const calls = traced(home, ["-f", "-e", "trace=fsync,?rename,renameat,renameat2"], command).trace.split(
      "\n",
    );
    const renames = calls.flatMap((line, at) => {
      const [from, to] = [...line.matchAll(/"([^"]+)"/g)].map(([, path]) => path);
      return to ? { from, to, at } : [];
    });
    const flushed = (path, start, end?) =>
      calls.slice(start, end).some((line) => line.includes(`<${path}>`) && line.includes("fsync("));
    const [commit, ...steps] = renames;
    expect(commit.to).toBe(home.path(".aisw/journal.json"));
    expect([flushed(commit.from, 0, commit.at), flushed(home.path(".aisw"), commit.at, steps[0].at)]).toEqual(
      [true, true],
    );
    // The backup of a switch is of a login that stays in its profile.
    const lasting = steps.filter(({ to }) => !(command.startsWith("use") && to.includes("/.aisw/backups/")));
    expect(lasting.length).toBeGreaterThan(2);
    for (const { from, to, at } of lasting) {
      const folder = dirname(to);
      expect([flushed(from, 0, commit.at), flushed(folder, 0, steps[0].at), flushed(folder, at)], to).toEqual(
        [true, true, true],
      );
    }
  },
);
