import { describe, expect, test } from "vitest";
import { claude, codex, gemini, HOUR, withKeys, withLogins } from "../support/agents.ts";
import { withKeyring } from "../support/keyring.ts";
import { openTerminal } from "../support/terminal.ts";
import { CLIENTS, sentBy, withClients } from "./clients.ts";

const [realClaude, realCodex, realGemini] = CLIENTS;

describe.each(CLIENTS)("$id", (client) => {
  const { id } = client;

  test.each(["shared", "isolated"])(
    "sends the chosen key or OAuth token, and no other, in %s mode",
    async (mode) => {
      const home = await withClients();
      withKeys(withLogins(home, client, "alice", "bob"), client, "one", "two");
      const expected = {
        one: `key-${id}-one`,
        two: `key-${id}-two`,
        alice: "access-alice-1",
        bob: "access-bob-1",
      };
      for (const name of ["one", "alice", "two", "bob"]) {
        if (mode === "shared") home.aisw(`use ${id} ${name}`);
        else home.evalAisw(`use ${id} ${name} --state-mode isolated`);
        // The home alone must be enough.
        delete home.env.GEMINI_API_KEY;
        expect(await sentBy(home, client)).toEqual([expected[name]]);
        expect(home.status(id, { cwd: "project" })).toMatchObject({ effective_profile: name, warnings: [] });
      }
    },
  );

  test("its own refresh survives switching away and back", async () => {
    const home = await withClients();
    withKeys(home, client, "work");
    client.logIn(home, "alice", { at: Date.now() - 300 * HOUR });
    home.aisw(`add ${id} alice --from-live`);
    expect(await sentBy(home, client)).toEqual(["access-alice-2"]);
    home.aisw(`use ${id} work`);
    home.aisw(`use ${id} alice`);
    expect(await sentBy(home, client)).toEqual(["access-alice-2"]);
    expect(home.profiles(id)).toEqual(["alice", "work"]);
  });

  test("the override that status names is what the client sends", async () => {
    const home = await withClients();
    withKeys(home, client, "work").aisw(`use ${id} work`);
    const name = { claude: "ANTHROPIC_API_KEY", codex: "CODEX_API_KEY", gemini: "GEMINI_API_KEY" }[id];
    const env = { [name]: "exported" };
    expect(home.status(id, { env }).overridden_by).toEqual([{ name, file: null }]);
    expect(await sentBy(home, client, { env })).toEqual(["exported"]);
  });
});

test("claude auth status names the chosen account", async () => {
  const home = await withClients();
  withLogins(home, claude, "alice", "bob").aisw("use claude alice");
  expect((await home.start("claude", "auth status")).json).toMatchObject({
    email: "alice@example.com",
    orgName: "acme",
  });
});

test.each(["keyring", "auto"])(
  "Codex's %s store: aisw reads what Codex wrote, and Codex what aisw wrote",
  async (store) => {
    const home = await withClients();
    await withKeyring(home);
    home.write(".codex/config.toml", `cli_auth_credentials_store = "${store}"\n`);
    await home.start("codex", "login --with-api-key", { input: "key-from-codex" });
    expect(home.aisw("add codex first --from-live --json").json.result.credential_backend).toBe(
      "system_keyring",
    );
    withKeys(home, codex, "second").aisw("use codex second");
    expect(await sentBy(home, realCodex)).toEqual(["key-codex-second"]);
    home.aisw("use codex first");
    expect(await sentBy(home, realCodex)).toEqual(["key-from-codex"]);
    expect(home.exists(".codex/auth.json")).toBe(false);
  },
);

test("Gemini reads the key from the keychain, and a private home does not disturb it", async () => {
  const home = await withClients();
  await withKeyring(home);
  withKeys(home, gemini, "one", "two").aisw("use gemini one");
  expect(home.exists(".gemini/gemini-credentials.json")).toBe(false);
  const outside = home.env;
  home.evalAisw("use gemini two --state-mode isolated");
  delete home.env.GEMINI_API_KEY;
  expect(await sentBy(home, realGemini)).toEqual(["key-gemini-two"]);
  home.env = outside;
  expect(await sentBy(home, realGemini)).toEqual(["key-gemini-one"]);
});

test("Gemini's OAuth login is switched in its key store too", async () => {
  const home = await withClients();
  withLogins(home, gemini, "alice", "bob");
  home.env.GEMINI_FORCE_ENCRYPTED_FILE_STORAGE = "true";
  expect(await sentBy(home, realGemini)).toEqual(["access-bob-1"]);
  home.aisw("use gemini alice");
  expect(await sentBy(home, realGemini)).toEqual(["access-alice-1"]);
  expect(home.profiles("gemini")).toEqual(["alice", "bob"]);
});

test("a switch names Codex's running daemon, and its restart", async () => {
  const home = await withClients();
  withKeys(home, codex, "one", "two").aisw("use codex one");
  await home.start("codex", "app-server daemon start");
  expect(home.aisw("use codex two").stderr).toContain("codex app-server daemon restart");
  await home.start("codex", "app-server daemon stop");
  process.kill(home.readJson(".codex/app-server-daemon/daemon-updater.pid").pid);
  expect(home.aisw("use codex one").stderr).toBe("");
});

describe("the agent's own login", () => {
  /** Stands in for the user's browser: it approves at once by calling the client back. */
  function installBrowser(home) {
    home.install(
      "xdg-open",
      `#!/usr/bin/env node
      const { searchParams } = new URL(process.argv[2]);
      const callback = searchParams.get("redirect_uri").replace("localhost", "127.0.0.1");
      fetch(callback + "?code=code&state=" + searchParams.get("state")).catch(() => {});`,
    );
    Object.assign(home.env, { BROWSER: `${home.bin}/xdg-open`, DISPLAY: ":99" });
  }

  test("Gemini's login on a terminal ends by itself, and gives the terminal back", async () => {
    const home = await withClients();
    installBrowser(home);
    home.mock.user = "alice";
    const terminal = openTerminal(home);
    terminal.type("aisw add gemini alice");
    for (const question of ["Sign in with Google", "Do you want to continue"]) {
      await terminal.shows(question);
      expect(terminal.screen()).not.toContain("Failed");
      terminal.press("Enter");
    }
    await terminal.shows("Added gemini/alice (alice@example.com)");
    terminal.type("echo typed-$((1+1))");
    await terminal.shows(/\$\(\(1\+1\)\)\ntyped-2/);
  });

  test.each([
    [realCodex, ({ url }) => `-- --device-auth --experimental_issuer ${url}`],
    [realCodex, () => ""],
    [realClaude, () => ""],
    [realGemini, () => ""],
  ])("%#: adding a second account revokes nothing, and both work", async (client, extra) => {
    const home = await withClients();
    installBrowser(home);
    for (const user of ["alice", "bob"]) {
      home.mock.user = user;
      const adding = home.startAisw(
        `add ${client.id} ${user} ${user === "alice" ? "--set-active" : ""} ${extra(home.mock)}`,
        { input: null },
      );
      if (client === realGemini) adding.child.stdin.write("y\n");
      expect((await adding).output).toContain(`Added ${client.id}/${user} (${user}@example.com`);
    }
    expect(await sentBy(home, client)).toEqual(["access-alice-1"]);
    home.aisw(`use ${client.id} bob`);
    expect(await sentBy(home, client)).toEqual(["access-bob-1"]);
    expect(home.mock.requests.filter(({ url }) => url.includes("revoke"))).toEqual([]);
    expect(home.files(".aisw/tmp")).toEqual({});
  });
});
