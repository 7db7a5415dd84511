import { describe, expect, test } from "vitest";
import { copilot, HOUR, opencode, pi, qwen, withLogins } from "../../support/agents.ts";
import { noKeyring, withKeyring } from "../../support/keyring.ts";
import { sandbox } from "../../support/sandbox.ts";
import { hooked, startSession } from "../../support/session.ts";

test.each([
  [opencode, { OPENCODE_AUTH_CONTENT: "{}" }],
  [copilot, { GITHUB_TOKEN: "exported" }],
])("a run of $id goes without the variable that would override it", async (agent, env) => {
  const home = withLogins(sandbox(), agent, "alice", "bob");
  const { inside } = await startSession(home, `${agent.id} alice`, env);
  expect(inside.status(agent.id)).toMatchObject({ effective_profile: "alice", overridden_by: [] });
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

  test("what a program installs during a run outlasts the profile", () => {
    const home = withLogins(sandbox(), opencode, "alice", "bob");
    const script =
      '/bin/mkdir "$XDG_DATA_HOME/tool"; echo mine >"$XDG_DATA_HOME/tool/run"; /bin/ln -s "$XDG_DATA_HOME/tool/run" ~/tool';
    home.aisw(["exec", "opencode", "alice", "--", "/bin/sh", "-c", script]);
    for (const command of ["rename opencode alice other", "remove opencode other --yes"]) {
      home.aisw(command);
      expect(home.read("tool"), command).toBe("mine\n");
    }
  });

  test.each([opencode, pi])(
    "a run of $id has the keys that are in no profile, and names such a login",
    async (agent) => {
      const home = withLogins(sandbox(), agent, "alice", "bob");
      agent.set(home, { groq: key("mine"), xai: agent.oauth("carol") });
      const first = await startSession(home, `${agent.id} alice`);
      expect(first.stderr).toMatch(/goes without .*'s login to xai/);
      expect(home.readJson(agent.tokenFile(first.inside))).toEqual({
        groq: key("mine"),
        openai: expect.anything(),
      });
      await first.end();
      agent.set(home, { groq: undefined });
      const second = await startSession(home, `${agent.id} alice`);
      expect(Object.keys(home.readJson(agent.tokenFile(second.inside)))).toEqual(["openai"]);
      await second.end();
      expect(home.profiles(agent.id)).toEqual(["alice", "bob"]);
    },
  );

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

describe("pi's tokens that do not say whose they are", () => {
  const logIn = (home, token, at?) =>
    pi.set(home, { anthropic: { ...pi.oauth("", token, at), accountId: undefined } });
  const live = (home) => home.readJson(pi.tokenFile(home)).anthropic.refresh;

  test.each([0, 2])(
    "another login is taken for a refresh, until add says otherwise (%i refreshes later)",
    (refreshes) => {
      const home = sandbox();
      home.install("pi");
      logIn(home, "ann");
      home.aisw("add pi ann --from-live");
      home.editJson(".aisw/config.json", (config) => Object.assign(config.settings, { max_backups: 1 }));
      for (let count = refreshes; count >= 0; count--) {
        // All but the last have expired, so each next one comes as a refresh would.
        logIn(home, `bob-${count}`, count > 0 ? Date.now() - HOUR - count : undefined);
        expect(hooked(home, "pi").stderr).toContain("aisw add pi <name> --from-live");
      }
      home.aisw("add pi bob --from-live");
      for (const [name, token] of [
        ["ann", "ann"],
        ["bob", "bob-0"],
      ]) {
        expect(home.aisw(`use pi ${name}`).stderr).toBe("");
        expect(live(home)).toBe(token);
      }
    },
  );
});

describe("Qwen Code", () => {
  const SETTINGS = `{
  "modelProviders": {
    "openai": [
      // My plan.
      { "id": "m", "baseUrl": "https://plan.example.com/v1", "envKey": "PLAN_KEY" }
    ]
  },
  "security": { "auth": { "selectedType": "openai" } },
  "model": { "name": "m" },
  "env": { "PLAN_KEY": "key-in-settings" }
}
`;
  function withPlan() {
    const home = sandbox();
    home.write(".qwen/settings.json", SETTINGS);
    home.write(".qwen/.env", "PLAN_KEY=key-in-dotenv\n");
    home.aisw("add qwen plan --from-live");
    home.aisw(
      "add qwen gateway --base-url https://gateway.example.com --model g --api-key key-gateway --set-active",
    );
    return home;
  }

  test("comments and both keys of one name survive a switch, also if the file changes meanwhile", () => {
    const home = withPlan();
    const edited = (text) => text.replace("{", '{\n  "ui": {},');
    home.write(".qwen/settings.json", edited(home.read(".qwen/settings.json")));
    home.aisw("use qwen plan");
    expect(home.read(".qwen/settings.json")).toBe(edited(SETTINGS));
    expect(home.read(".qwen/.env")).toBe("PLAN_KEY=key-in-dotenv\n");
  });

  test("a log-out brings back the user's model, and every key that it takes is in a profile", () => {
    const home = withPlan();
    home.aisw("auth remove-credentials --agent qwen");
    expect(home.read(".qwen/settings.json")).toContain("// My plan.");
    expect(qwen.settings(home).model).toEqual({ name: "m" });
    expect(qwen.token(home)).toBeUndefined();
    const keys = home
      .profiles("qwen")
      .map((name) => home.aisw(`auth token --agent qwen --profile ${name}`).stdout.trim());
    expect(keys.sort()).toEqual(["key-gateway", "key-in-dotenv", "key-in-settings"]);
  });

  test("a key that must make way in its variable is saved first", () => {
    const home = withPlan();
    home.write(".qwen/.env", home.read(".qwen/.env").replace("key-in-dotenv", "key-typed-since"));
    expect(home.aisw("use qwen plan").stderr).toContain("is saved as");
    expect(qwen.token(home)).toBe("key-in-dotenv");
    expect(home.filesContaining("key-typed-since")).toEqual([expect.stringMatching(/^\.aisw\/profiles/)]);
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
