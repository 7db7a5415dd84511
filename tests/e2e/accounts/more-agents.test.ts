import { describe, expect, test } from "vitest";
import { copilot, opencode, withLogins } from "../../support/agents.ts";
import { noKeyring, withKeyring } from "../../support/keyring.ts";
import { sandbox } from "../../support/sandbox.ts";
import { startSession } from "../../support/session.ts";

describe.each([opencode, copilot])("$id", (agent) => {
  const { id } = agent;

  test("a new token survives switching away and back, and a stranger's login is saved", () => {
    const home = withLogins(sandbox(), agent, "bob", "alice");
    agent.refreshTo(home, "rotated");
    home.aisw(`context create acme --${id} bob`);
    home.aisw("context use acme");
    expect(agent.token(home)).toBe("bob-1");
    agent.logIn(home, "carol");
    expect(home.status(id)).toMatchObject({ active_profile: "bob", effective_profile: null });
    expect(home.aisw(`use ${id} alice`).stderr).toContain("is saved as");
    expect([agent.token(home), home.aisw(`current ${id}`).stdout]).toEqual(["rotated", "alice\n"]);
    home.aisw(`use ${id} -`);
    expect(agent.token(home)).toBe("carol-1");
  });

  test("a run has its own login, which is saved back", async () => {
    const home = withLogins(sandbox(), agent, "alice", "bob");
    const session = await startSession(home, `${id} alice`, {
      GITHUB_TOKEN: "exported",
      OPENCODE_AUTH_CONTENT: "{}",
    });
    expect([agent.token(session.inside), agent.token(home)]).toEqual(["alice-1", "bob-1"]);
    expect(session.inside.status(id)).toMatchObject({ effective_profile: "alice", overridden_by: [] });
    agent.refreshTo(session.inside, "rotated");
    await session.end();
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("rotated");
  });
});

describe("OpenCode", () => {
  const key = (name) => ({ type: "api", key: name });
  const auth = (home) => home.readJson(opencode.tokenFile(home));

  test("a profile covers the providers that it names, and leaves the others alone", () => {
    const home = sandbox();
    opencode.set(home, { anthropic: key("own"), groq: key("other"), broken: 1 });
    opencode.logIn(home, "alice");
    home.aisw("add opencode own --from-live --provider anthropic --provider openai");
    home.aisw("add opencode work --provider anthropic --from-env", { env: { ANTHROPIC_API_KEY: "work" } });
    const before = auth(home);
    expect(home.aisw("use opencode work").stderr).toBe("");
    expect(auth(home)).toEqual({ ...before, anthropic: key("work") });
    expect(home.status("opencode")).toMatchObject({
      effective_profile: "work",
      active_profile_applied: true,
    });
    home.aisw("use opencode own");
    expect([auth(home), home.profiles("opencode")]).toEqual([before, ["own", "work"]]);
  });

  test("a provider that two profiles cover is refreshed in both", () => {
    const home = sandbox();
    opencode.logIn(home, "alice");
    for (const name of ["one", "two"]) {
      opencode.set(home, { anthropic: key(name) });
      home.aisw(`add opencode ${name} --from-live`);
    }
    opencode.refreshTo(home, "rotated");
    home.aisw("use opencode one");
    expect(auth(home)).toMatchObject({ anthropic: key("one"), openai: { refresh: "rotated" } });
    expect(home.filesContaining("alice-1").filter((name) => name.includes("profiles"))).toEqual([]);
    expect(home.tryAisw("add opencode three --from-live").stderr).toContain("profile 'one'");
  });

  test("a new token that does not say whose it is follows its profile, and the old one is backed up", () => {
    const home = sandbox();
    const anonymous = (token) => ({ xai: { ...opencode.oauth("", token), accountId: undefined } });
    opencode.set(home, anonymous("first"));
    home.aisw("add opencode work --from-live");
    opencode.set(home, anonymous("second"));
    expect(home.aisw("auth remove-credentials --agent opencode").stderr).toContain(
      "taken for a refresh of opencode/work",
    );
    home.aisw("use opencode work");
    expect([auth(home).xai.refresh, home.filesContaining('"first"').length]).toEqual(["second", 1]);
  });

  test("a token that does not say whose it is becomes another account under a new name", () => {
    const home = sandbox();
    for (const name of ["first", "second"]) {
      opencode.set(home, { xai: { ...opencode.oauth("", name), accountId: undefined } });
      home.aisw(`add opencode ${name} --from-live`);
    }
    expect(home.tryAisw("add opencode third --from-live").stderr).toContain("already saved");
    for (const name of ["first", "second"]) {
      expect(home.aisw(`use opencode ${name}`).stderr).toBe("");
      expect(auth(home).xai.refresh).toBe(name);
    }
  });

  test("a replaced profile covers only its new providers", () => {
    const home = withLogins(sandbox(), opencode, "alice");
    home.aisw("add opencode alice --replace --provider groq --api-key k");
    expect(
      home.aisw("auth export --agent opencode --profile alice --output - --no-password").stdout,
    ).not.toContain("alice-1");
  });

  test("a restore or import takes each provider's newest token, from whichever profile has it", () => {
    const home = withLogins(sandbox(), opencode, "alice");
    const file = home.aisw("auth export --agent opencode --output - --no-password").stdout;
    const [backup] = home.aisw("remove opencode alice --force --yes --json").json.result.backup_ids;
    opencode.refreshTo(home, "rotated");
    opencode.set(home, { groq: key("k") });
    home.aisw("add opencode both --from-live");
    for (const command of [`backup restore ${backup} --yes`, "auth import --input - --as alice"]) {
      home.aisw(command, { input: file });
      expect(home.read(".aisw/profiles/opencode/alice/auth.json")).toContain("rotated");
      home.aisw("remove opencode alice --yes");
    }
  });

  test("the guard accepts any profile whose providers are all live", () => {
    const home = withLogins(sandbox(), opencode, "alice");
    home.aisw("add opencode other --provider groq --api-key k --set-active");
    home.aisw("context create acme --opencode alice");
    home.aisw("workspace bind --default --context acme");
    expect(home.aisw("workspace check").output).toBe("");
  });

  test("a browser login runs once for each provider", () => {
    const home = sandbox();
    home.install(
      "opencode",
      `#!/usr/bin/env node
      const fs = require("node:fs");
      const folder = process.env.XDG_DATA_HOME + "/opencode";
      fs.mkdirSync(folder, { recursive: true });
      const auth = fs.existsSync(folder + "/auth.json") ? require(folder + "/auth.json") : {};
      fs.writeFileSync(folder + "/auth.json", JSON.stringify({ ...auth, [process.argv[5]]: { type: "api", key: "k" } }));`,
    );
    expect(home.aisw("add opencode work --provider a --provider b").stdout).toContain(
      "a: API key; b: API key",
    );
  });

  test("programs that a run starts still find their own data", async () => {
    const home = withLogins(sandbox(), opencode, "alice", "bob");
    home.write(".local/share/fish/history", "mine");
    const { inside } = await startSession(home, "opencode alice");
    expect(home.read(`${inside.env.XDG_DATA_HOME}/fish/history`)).toBe("mine");
  });

  test("what another program first stores during a run moves to the default home", () => {
    const home = withLogins(sandbox(), opencode, "alice", "bob");
    const script = '/bin/mkdir "$XDG_DATA_HOME/new"; echo mine >"$XDG_DATA_HOME/new/data"';
    home.aisw(["exec", "opencode", "alice", "--", "/bin/sh", "-c", script]);
    home.aisw("remove opencode alice --yes");
    expect(home.read(".local/share/new/data")).toBe("mine\n");
  });

  test.each([
    ["add opencode x --api-key k", "--provider anthropic"],
    ["add opencode x --from-live --provider groq", "The providers are openai"],
    ["add claude x --api-key k --provider a", "has no providers"],
    ["use opencode alice --state-mode isolated", "no isolated mode"],
    ["exec opencode alice --state-mode isolated -- true", "no isolated mode"],
  ])("'%s' is refused", (command, message) => {
    expect(withLogins(sandbox(), opencode, "alice").tryAisw(command).stderr).toContain(message);
  });
});

describe("Copilot", () => {
  test("its other accounts, comments and trusted folders stay", () => {
    const home = sandbox();
    home.write(".copilot/config.json", { trustedFolders: ["/app"] });
    copilot.logIn(home, "unmanaged");
    withLogins(home, copilot, "alice", "bob");
    const before = home.read(".copilot/config.json");
    home.aisw("use copilot alice");
    expect(home.read(".copilot/config.json")).toBe(
      before.replace(/("lastLoggedInUser"[^}]*)"bob"/, '$1"alice"'),
    );
    expect(home.profiles("copilot")).toEqual(["alice", "bob"]);
  });

  test("a key does not stay behind as an account", () => {
    const home = withLogins(sandbox(), copilot, "alice");
    home.aisw("add copilot key --api-key github_pat_first --set-active");
    home.aisw("add copilot key --api-key github_pat_second --replace");
    home.aisw("use copilot alice");
    expect(home.read(".copilot/config.json")).not.toMatch(/github_pat|token-/);
  });

  test("an exported token overrides, unless it is a classic one, which is also refused as a key", () => {
    const home = withLogins(sandbox(), copilot, "alice");
    expect(home.aisw("use copilot alice", { env: { GITHUB_TOKEN: "gho_other" } }).stderr).toContain(
      "GITHUB_TOKEN in this terminal overrides",
    );
    expect(home.aisw("use copilot alice", { env: { GITHUB_TOKEN: "ghp_classic" } }).stderr).toBe("");
    expect(home.tryAisw("add copilot old --api-key ghp_classic").stderr).toContain("fine-grained");
  });

  test.skipIf(noKeyring)(
    "a keyring profile's token leaves the plaintext store when it is not in use",
    async () => {
      const home = sandbox();
      await withKeyring(home);
      home.write(".copilot/settings.json", { storeTokenPlaintext: true });
      withLogins(home, copilot, "bob");
      copilot.logIn(home, "alice");
      home.aisw("add copilot alice --from-live --credential-backend system-keyring");
      home.aisw("use copilot bob");
      expect([copilot.token(home), home.filesContaining("alice-1")]).toEqual(["bob-1", []]);
    },
  );
});

test("Antigravity runs only under the live profile", () => {
  const home = sandbox();
  for (const name of ["one", "two"]) {
    home.write(".gemini/antigravity-cli/antigravity-oauth-token", {
      token: { access_token: "a", refresh_token: name },
    });
    home.aisw(`add antigravity ${name} --from-live`);
  }
  home.install("agy", "echo started");
  expect(home.aisw("run antigravity two").stdout).toBe("started\n");
  expect(home.tryAisw("run antigravity one").stderr).toMatch(
    /one login per machine.*aisw use antigravity one/s,
  );
});
