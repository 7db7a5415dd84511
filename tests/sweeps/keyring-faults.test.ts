import { describe, expect, test } from "vitest";
import { codex, gemini, withKeys, withLogins } from "../support/agents.ts";
import { comparable, crashAt, noFaults, runLosingKeyring } from "../support/faults.ts";
import { noKeyring, withKeyring } from "../support/keyring.ts";
import { sandbox } from "../support/sandbox.ts";

const IN_KEYRING = "--credential-backend system-keyring";
const GEMINI_KEY = ["service", "gemini-cli-api-key", "account", "default-api-key"];

/** Codex's `alice` is in the keyring and live, with a refreshed token; `bob` is in a file. */
async function keyringHome() {
  const home = sandbox();
  const keyring = await withKeyring(home);
  withLogins(home, codex, "bob");
  codex.logIn(home, "alice");
  home.aisw(`add codex alice --from-live ${IN_KEYRING}`);
  codex.refreshTo(home, "rotated");
  return { home, keyring };
}

describe.skipIf(noKeyring)("a locked keyring", () => {
  test("stops each command that needs it, which changes nothing", async () => {
    const { home, keyring } = await keyringHome();
    const before = comparable(home);
    keyring.lock();
    for (const command of [
      "use codex bob",
      "use codex alice",
      `add codex ci --api-key the-key ${IN_KEYRING}`,
      "rename codex alice work",
      "remove codex alice --force --yes",
      "backup create",
      "auth export --all --no-password --output logins.json",
      "auth remove-credentials --agent codex",
      "uninstall --remove-data --yes",
    ]) {
      expect(home.tryAisw(command).stderr, command).toContain("The system keyring is locked.");
      expect(comparable(home), command).toEqual(before);
    }
    await keyring.unlock();
    home.aisw("use codex bob");
    home.aisw("use codex alice");
    expect(codex.token(home)).toBe("rotated");
  });

  test("is not taken for a lost login", async () => {
    const { home, keyring } = await keyringHome();
    keyring.lock();
    for (const command of ["status", "doctor"]) {
      const { stdout } = home.tryAisw(command);
      expect(stdout).toContain("locked");
      expect(stdout).not.toContain("--replace");
    }
  });

  test("is not taken for one without Gemini's key", async () => {
    const home = sandbox();
    const keyring = await withKeyring(home);
    withKeys(home, gemini, "work", "personal").aisw("use gemini work");
    keyring.lock();
    for (const command of [
      "use gemini personal",
      "status",
      "verify",
      "auth token --agent gemini",
      "add gemini x --from-live",
    ])
      expect(home.tryAisw(command).output, command).toContain("The system keyring is locked.");
    expect(home.tryAisw("auth remove-credentials --agent gemini").stderr).toContain(
      "The system keyring is locked.",
    );
    await keyring.unlock();
    expect(keyring.lookup(...GEMINI_KEY)).toContain("key-gemini-work");
    expect(home.status("gemini")).toMatchObject({ active_profile: "work", effective_profile: "work" });
  });

  test.skipIf(noFaults)("makes a crashed change wait until it is unlocked", async () => {
    const home = sandbox();
    const keyring = await withKeyring(home);
    home.aisw("add gemini personal --api-key personal-key --set-active");
    home.aisw("add gemini work --api-key work-key");
    const afterCommit = ({ line }) => line.startsWith("rename") && line.includes("/backups/");
    crashAt(home, "use gemini work", afterCommit, { undo: "use gemini personal" });
    keyring.lock();
    expect(home.aisw("list").stderr).toContain("An interrupted change is waiting to be finished");
    await keyring.unlock();
    expect(home.status("gemini")).toMatchObject({ active_profile: "work", effective_profile: "work" });
    expect(keyring.lookup(...GEMINI_KEY)).toContain("work-key");
  });
});

describe.skipIf(noKeyring || noFaults)("a keyring that vanishes at any point of a command", () => {
  test.each([
    ["use codex bob", () => "use codex alice"],
    [
      "rename codex alice work",
      (home) => home.profiles("codex").includes("work") && "rename codex work alice",
    ],
    [
      "remove codex alice --force --yes",
      (home) =>
        !home.profiles("codex").includes("alice") &&
        `backup restore ${home.aisw("backup list --search alice --json").json[0].backup_id} --yes`,
    ],
  ])(
    "%s loses no token and strands no item",
    async (command, wayBack) => {
      const { home, keyring } = await keyringHome();
      home.editJson(".aisw/config.json", (config) => Object.assign(config.settings, { max_backups: 2 }));
      let nth = 0;
      for (let struck = true; struck; ) {
        const token = `rotated-${++nth}`;
        codex.refreshTo(home, token);
        const result = runLosingKeyring(home, command, nth);
        struck = result.struck;
        if (result.status !== 0) expect(result.stderr).toContain("The system keyring is not available");
        home.aisw("list");
        const back = wayBack(home);
        if (back) home.aisw(back);
        home.aisw("use codex bob");
        expect(home.filesContaining(token), `connection ${nth}`).toEqual([]);
        home.aisw("use codex alice");
        expect(codex.token(home), `connection ${nth}`).toBe(token);
        expect(
          keyring.accounts().filter((account) => !account.startsWith("backup:")),
          `connection ${nth}`,
        ).toEqual(["profile:codex:alice"]);
      }
      expect(nth).toBeGreaterThan(3);
    },
    600_000,
  );
});
