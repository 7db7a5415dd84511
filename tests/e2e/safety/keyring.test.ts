import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { AGENTS, claude, codex, gemini, withKeys, withLogins } from "../../support/agents.ts";
import { changingCalls, noFaults, runWithFault } from "../../support/faults.ts";
import { noKeyring, withKeyring } from "../../support/keyring.ts";
import { sandbox } from "../../support/sandbox.ts";

const IN_KEYRING = "--credential-backend system-keyring";
const GEMINI_KEY = ["service", "gemini-cli-api-key", "account", "default-api-key"];
const codexItem = (home) => [
  "service",
  "Codex Auth",
  "username",
  `cli|${createHash("sha256").update(home.path(".codex")).digest("hex").slice(0, 16)}`,
];

test("without a keyring, asking for one fails clearly", () => {
  const home = sandbox();
  expect(home.tryAisw(`add claude work --api-key k ${IN_KEYRING}`).stderr).toMatch(
    /keyring is not available[\s\S]*--credential-backend file/,
  );
  expect(home.files()).toEqual({});
});

test("without a keyring, Codex's auto store is its file", () => {
  const home = withKeys(sandbox(), codex, "work");
  home.write(".codex/config.toml", 'cli_auth_credentials_store = "auto"');
  home.aisw("use codex work");
  expect(codex.key(home)).toBe("key-codex-work");
});

describe.skipIf(noKeyring)("with gnome-keyring", () => {
  test.each(AGENTS)(
    "$id: a keyring profile's secret is on disk only where the agent reads it",
    async (agent) => {
      const { id } = agent;
      const home = sandbox();
      const keyring = await withKeyring(home);
      withLogins(home, agent, "bob");
      agent.logIn(home, "alice");
      home.aisw(`add ${id} alice --from-live ${IN_KEYRING}`);
      agent.refreshTo(home, "rotated");
      home.aisw(`use ${id} alice`);
      expect(home.filesContaining("rotated")).toEqual([agent.tokenFile(home)]);

      home.aisw(`use ${id} bob`);
      home.aisw(`rename ${id} alice work`);
      expect(home.filesContaining("rotated")).toEqual([]);
      expect(keyring.lookup("service", "aisw", "username", `profile:${id}:work`)).toContain("rotated");

      home.evalAisw(`use ${id} work --state-mode isolated`);
      agent.refreshTo(home, "again");
      home.evalAisw(`use ${id} bob --state-mode shared`);
      const [backup] = home.aisw(`remove ${id} work --yes --json`).json.result.backup_ids;
      expect(home.filesContaining('"again"')).toEqual([]);
      expect(keyring.accounts().filter((account) => !account.startsWith("backup:"))).toEqual([]);
      home.aisw(`backup restore ${backup} --yes`);
      home.aisw(`use ${id} work`);
      expect(agent.token(home)).toBe("again");
    },
  );

  test("a switch without the keyring says that sessions with it keep the old account", async () => {
    const home = withKeys(sandbox(), gemini, "one", "two");
    await withKeyring(home);
    home.aisw("use gemini one");
    delete home.env.DBUS_SESSION_BUS_ADDRESS;
    expect(home.aisw("use gemini two").stderr).toContain("go on using gemini/one");
  });

  test("another AISW_HOME's item is never overwritten", async () => {
    const home = sandbox();
    const keyring = await withKeyring(home);
    home.aisw(`add claude work --api-key first ${IN_KEYRING}`);
    home.env.AISW_HOME = home.path("second");
    withKeys(home, claude, "work");
    expect(home.tryAisw(`add claude work --api-key second --replace ${IN_KEYRING}`).stderr).toContain(
      "another AISW_HOME",
    );
    expect(keyring.lookup("service", "aisw", "username", "profile:claude:work")).toContain("first");
  });

  test("replacing a live profile whose keyring is out of reach switches, and saves the old login", async () => {
    const home = sandbox();
    await withKeyring(home);
    codex.logIn(home, "alice");
    home.aisw(`add codex work --from-live ${IN_KEYRING}`);
    delete home.env.DBUS_SESSION_BUS_ADDRESS;
    expect(home.aisw("status").stdout).toContain("keyring, which is out of reach");
    home.aisw("add codex work --replace --api-key new");
    expect([codex.key(home), home.profiles("codex")]).toEqual(["new", ["alice", "work"]]);
  });

  test("pruned backups take their keyring items along", async () => {
    const home = sandbox();
    const keyring = await withKeyring(home);
    home.aisw(`add claude work --api-key k ${IN_KEYRING}`);
    home.editJson(".aisw/config.json", (config) => Object.assign(config.settings, { max_backups: 1 }));
    home.aisw("use claude work");
    const [backup] = home.aisw("use claude work --json").json.result.backup_ids;
    expect(keyring.accounts()).toEqual([`backup:${backup}:claude:work`, "profile:claude:work"]);
  });

  test("moving a profile into the keyring leaves no copy in its backups", async () => {
    const home = withKeys(sandbox(), claude, "work", "other");
    await withKeyring(home);
    home.aisw("use claude work");
    home.aisw("use claude other");
    home.aisw("rename claude work job");
    home.aisw(`add claude job --replace --api-key key-claude-work ${IN_KEYRING}`);
    expect(home.filesContaining("key-claude-work")).toEqual([]);
  });

  test("when the keyring is gone, list works, a refreshed token is not given up, and a new login goes to a file", async () => {
    const home = withKeys(sandbox(), claude, "work");
    await withKeyring(home);
    claude.logIn(home, "alice");
    home.aisw(`add claude alice --from-live ${IN_KEYRING}`);
    delete home.env.DBUS_SESSION_BUS_ADDRESS;
    claude.refreshTo(home, "rotated");
    expect(home.aisw("list").stdout).toMatch(/alice@example\.com, acme, max +keyring/);
    expect(home.tryAisw("use claude work").stderr).toContain("keyring is not available");
    expect(claude.token(home)).toBe("rotated");
    const { result } = home.aisw("add claude alice --from-live --yes --json").json;
    expect(result).toMatchObject({
      credential_backend: "file",
      warnings: [
        expect.stringContaining("without any settings"),
        expect.stringContaining("No system keyring"),
      ],
    });
  });

  test.each(["keyring", "auto"])(
    "Codex's %s store is read and written, and its login stays in a keyring",
    async (store) => {
      const home = withKeys(sandbox(), codex, "work");
      const keyring = await withKeyring(home);
      home.write(".codex/config.toml", `cli_auth_credentials_store = "${store}"`);
      keyring.store(JSON.stringify(codex.auth("alice")), ...codexItem(home), "target", "default");
      expect(home.aisw("add codex alice --from-live --json").json.result.credential_backend).toBe(
        "system_keyring",
      );
      home.aisw("use codex work");
      expect(keyring.lookup(...codexItem(home))).toContain("key-codex-work");
      home.aisw("use codex alice");
      expect(keyring.lookup(...codexItem(home))).toContain("alice-1");
      expect(home.filesContaining("alice-1")).toEqual([]);
    },
  );

  test("Gemini's key goes to its keychain entry, which needs secret-tool", async () => {
    const home = withKeys(withLogins(sandbox(), gemini, "alice"), gemini, "work");
    const keyring = await withKeyring(home);
    home.aisw("use gemini work");
    expect(JSON.parse(keyring.lookup(...GEMINI_KEY)).token.accessToken).toBe("key-gemini-work");
    expect(home.status("gemini").effective_profile).toBe("work");
    home.aisw("use gemini alice");
    expect(keyring.lookup(...GEMINI_KEY)).toBeUndefined();
    rmSync(join(home.bin, "secret-tool"));
    expect(home.tryAisw("use gemini work").stderr).toContain("libsecret-tools");
  });

  test.skipIf(noFaults)(
    "a switch killed at any rename leaves no keyring secret in a file, and is finished",
    async () => {
      const home = sandbox();
      const keyring = await withKeyring(home);
      home.write(".codex/config.toml", 'cli_auth_credentials_store = "keyring"');
      for (const name of ["one", "two"])
        home.aisw(`add codex ${name} --api-key secret-${name} --set-active ${IN_KEYRING}`);
      home.editJson(".aisw/config.json", (config) => Object.assign(config.settings, { max_backups: 1 }));
      const calls = changingCalls(home, "use codex one").filter(({ name }) => name.startsWith("rename"));
      expect(calls.length).toBeGreaterThan(2);
      for (const call of calls) {
        home.aisw("use codex two");
        runWithFault(home, "use codex one", call, "kill -9");
        expect(home.filesContaining("secret-")).toEqual([]);
        const { active_profile } = home.status("codex");
        expect(keyring.lookup(...codexItem(home))).toContain(`secret-${active_profile}`);
        expect(keyring.accounts().filter((account) => account.startsWith("staged"))).toEqual([]);
      }
    },
  );
});
