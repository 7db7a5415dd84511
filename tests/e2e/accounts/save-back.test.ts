import { describe, expect, test } from "vitest";
import { AGENTS, claude, codex, gemini, HOUR, withKeys, withLogins } from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";

describe.each(AGENTS)("$id", (agent) => {
  const { id } = agent;

  test("a token refreshed while active survives switching away and back", () => {
    const home = withLogins(sandbox(), agent, "bob", "alice");
    agent.refreshTo(home, "rotated");
    home.aisw(`use ${id} bob`);
    expect(agent.token(home)).toBe("bob-1");
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("rotated");
  });

  test("using the profile that is live does not undo its refresh", () => {
    const home = withLogins(sandbox(), agent, "alice");
    agent.refreshTo(home, "rotated");
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("rotated");
  });

  test("a login made inside the agent becomes a new profile, and the active one is untouched", () => {
    const home = withLogins(sandbox(), agent, "bob", "alice");
    agent.logIn(home, "carol");
    expect(home.aisw(`use ${id} bob`).stderr).toMatch(/carol@example\.com.*saved as 'carol'/);
    home.aisw(`use ${id} -`);
    expect(agent.token(home)).toBe("carol-1");
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("alice-1");
  });

  test("a login made inside the agent goes to its own profile", () => {
    const home = withLogins(sandbox(), agent, "bob", "alice");
    agent.logIn(home, "bob", { token: "bob-2" });
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("alice-1");
    home.aisw(`use ${id} bob`);
    expect(agent.token(home)).toBe("bob-2");
    expect(home.profiles(id)).toEqual(["alice", "bob"]);
  });

  test("a token that was replaced long ago does not come back over the new one", () => {
    const home = withLogins(sandbox(), agent, "bob", "alice");
    const old = home.read(agent.tokenFile(home));
    agent.refreshTo(home, "rotated");
    home.aisw(`use ${id} alice`);
    home.write(agent.tokenFile(home), old);
    home.aisw(`use ${id} bob`);
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("rotated");
  });

  test("an old file put back from elsewhere does not replace a good login, and is kept", () => {
    const home = withLogins(sandbox(), agent, "bob", "alice");
    agent.refreshTo(home, "ancient", Date.now() - 100 * HOUR);
    const backup = /backup restore (\S+)/.exec(home.aisw(`use ${id} bob`).stderr)[1];
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("alice-1");

    home.aisw(`use ${id} bob`);
    home.aisw(`backup restore ${backup} --yes`);
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("ancient");
  });

  test("a refresh counts although the stored token's time is later", () => {
    const home = withKeys(sandbox(), agent, "key");
    agent.logIn(home, "alice", { at: Date.now() + 5 * HOUR });
    home.aisw(`add ${id} alice --from-live`);
    agent.refreshTo(home, "rotated", Date.now() + 1000);
    home.aisw(`use ${id} key`);
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("rotated");
  });

  test.each(["{}", ""])("a live file holding %j overwrites no profile and cannot be added", (content) => {
    const home = withLogins(sandbox(), agent, "bob", "alice");
    home.write(agent.tokenFile(home), content);
    expect(home.tryAisw(`add ${id} new --from-live`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("logged out"),
    });
    home.aisw(`use ${id} bob`);
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("alice-1");
  });

  test("a login without its refresh token is not stored over a whole one", () => {
    const home = withLogins(sandbox(), agent, "bob", "alice");
    home.write(agent.tokenFile(home), home.read(agent.tokenFile(home)).replace('"alice-1"', '""'));
    home.aisw(`use ${id} bob`);
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("alice-1");
  });

  test("a removed login that is still live does not come back", () => {
    const home = withLogins(sandbox(), agent, "bob", "alice");
    agent.refreshTo(home, "rotated");
    home.aisw(`remove ${id} alice --force --yes`);
    expect(agent.token(home)).toBe("rotated");
    home.aisw(`use ${id} bob`);
    expect(home.profiles(id)).toEqual(["bob"]);
  });

  test("a refresh in the profile's own home reaches the default home", () => {
    const home = withLogins(sandbox(), agent, "bob", "alice");
    home.evalAisw(`use ${id} alice --state-mode isolated`);
    agent.refreshTo(home, "rotated");
    home.evalAisw(`use ${id} bob`);
    expect(agent.token(home)).toBe("bob-1");
    delete home.env[agent.variable];
    expect(agent.token(home)).toBe("rotated");
  });

  test("another login made inside a profile's own home destroys nothing", () => {
    const home = withLogins(sandbox(), agent, "alice", "bob");
    home.evalAisw(`use ${id} alice --state-mode isolated`);
    agent.logIn(home, "carol");
    home.evalAisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("alice-1");
    home.evalAisw(`use ${id} carol`);
    expect(agent.token(home)).toBe("carol-1");
  });

  test("when both copies have moved on, both are kept", () => {
    const home = withLogins(sandbox(), agent, "alice");
    const outside = { ...home.env };
    home.evalAisw(`use ${id} alice --state-mode isolated`);
    agent.refreshTo(home, "in-own-home");
    home.env = outside;
    agent.refreshTo(home, "in-default-home");
    expect(home.aisw(`use ${id} alice`).stderr).toContain("not certain which is newer");
    expect(agent.token(home)).toBe("in-default-home");
    expect(home.filesContaining("in-own-home").join()).toContain("backups");
  });
});

test.each([claude, codex])(
  "$id: one email in two organisations, and two people in one, are separate accounts",
  (agent) => {
    const home = sandbox();
    const accounts = [
      ["alice", "acme"],
      ["alice", "globex"],
      ["bob", "acme"],
    ];
    for (const [user, org] of accounts) {
      agent.logIn(home, user, { org, token: `${user}-${org}` });
      home.aisw(`add ${agent.id} ${user}-${org} --from-live`);
      agent.refreshTo(home, `${user}-${org}-2`);
      home.aisw(`use ${agent.id} alice-acme`);
    }
    for (const [user, org] of accounts) {
      home.aisw(`use ${agent.id} ${user}-${org}`);
      expect(agent.token(home)).toBe(`${user}-${org}-2`);
    }
  },
);

test.each([
  [
    "blanked tokens",
    { claudeAiOauth: { accessToken: "", refreshToken: "", expiresAt: 0, scopes: ["user:inference"] } },
  ],
  ["only MCP tokens", { mcpOAuth: { server: { accessToken: "mcp" } } }],
])("Claude with %s counts as logged out", (_, credentials) => {
  const home = withLogins(sandbox(), claude, "bob", "alice");
  home.write(claude.tokenFile(home), credentials);
  expect(home.tryAisw("add claude alice --from-live --yes").stderr).toContain("no stored login");
  expect(home.aisw("status").stdout).toMatch(/lapsed.*aisw add claude alice --replace/);
  home.aisw("use claude bob");
  home.aisw("use claude alice");
  expect(claude.token(home)).toBe("alice-1");
});

test("a login that does not say whose it is gets a profile of its own", () => {
  const home = withLogins(sandbox(), claude, "bob", "alice");
  claude.refreshTo(home, "whose");
  home.write(".claude.json", {});
  expect(home.aisw("use claude bob").stderr).toContain("does not say whose it is");
  home.aisw("use claude login");
  expect(claude.token(home)).toBe("whose");
});

test("account details that belong to another token are not believed", () => {
  const home = withLogins(sandbox(), claude, "alice");
  claude.logIn(home, "bob", { accountUuid: "uuid-bob", organizationUuid: "org-acme" });
  home.aisw("add claude bob --from-live");
  claude.refreshTo(home, "bob-2");
  home.editJson(".claude.json", (file) => Object.assign(file, { oauthAccount: claude.details("alice") }));
  home.aisw("use claude alice");
  expect(claude.token(home)).toBe("alice-1");
  home.aisw("use claude bob");
  expect(claude.token(home)).toBe("bob-2");
  expect(home.readJson(".claude.json").oauthAccount.emailAddress).toBe("bob@example.com");
});

test("a key that the live login outranks is saved before it is cleared", () => {
  const home = withLogins(sandbox(), claude, "bob", "alice");
  home.editJson(".claude.json", (file) => Object.assign(file, { primaryApiKey: "forgotten" }));
  home.aisw("use claude bob");
  home.aisw("use claude api-key");
  expect(claude.key(home)).toBe("forgotten");
});

test("Gemini's new access token is saved although its refresh token stays the same", () => {
  const home = withLogins(sandbox(), gemini, "bob", "alice");
  home.editJson(gemini.tokenFile(home), (file) =>
    Object.assign(file, { access_token: "new", expiry_date: file.expiry_date + HOUR }),
  );
  home.aisw("use gemini bob");
  home.aisw("use gemini alice");
  expect(home.readJson(gemini.tokenFile(home)).access_token).toBe("new");
});

test("a refresh in another terminal's default home is found", () => {
  const home = sandbox();
  home.env.CODEX_HOME = home.mkdir("elsewhere");
  withLogins(home, codex, "alice");
  codex.refreshTo(home, "rotated");
  delete home.env.CODEX_HOME;
  home.aisw("use codex alice");
  expect(codex.token(home)).toBe("rotated");
});

test("when only a file beside the token names another profile, that profile's login is kept too", () => {
  const home = withLogins(sandbox(), claude, "alice", "bob");
  claude.refreshTo(home, "bob-2");
  home.editJson(".claude.json", (file) => Object.assign(file, { oauthAccount: claude.details("alice") }));
  const [, backup] = /though 'bob' was last switched to.*restore (\S+)/.exec(
    home.aisw("use claude alice").stderr,
  );
  home.aisw(`backup restore ${backup} --yes`);
  home.aisw("use claude alice");
  expect(claude.token(home)).toBe("alice-1");
  expect(home.filesContaining("bob-2")).not.toEqual([]);
});

test("saving the live login again does not undo a refresh in another home", () => {
  const home = withLogins(sandbox(), codex, "alice");
  const outside = home.env;
  home.evalAisw("use codex alice --state-mode isolated");
  codex.refreshTo(home, "rotated");
  home.env = outside;
  home.aisw("add codex alice --from-live --yes");
  expect([codex.token(home), home.filesContaining("alice-1")]).toEqual([
    "rotated",
    [expect.stringContaining("backups")],
  ]);
});

test.each([
  [claude, { claudeAiOauth: { accessToken: "", refreshToken: "unusual" } }],
  [gemini, { type: "external_account", audience: "unusual" }],
])("%#: an unusual credential is saved before it is replaced", (agent, content) => {
  const home = withKeys(sandbox(), agent, "work");
  home.write(agent.tokenFile(home), content);
  home.aisw(`use ${agent.id} work`);
  expect(home.filesContaining("unusual")).toEqual([expect.stringContaining(`profiles/${agent.id}/login`)]);
});

test("a refresh under an endpoint that was saved from the live settings raises no doubt", () => {
  const home = withLogins(sandbox(), claude, "alice", "bob");
  claude.refreshTo(home, "rotated");
  home.write(".claude/settings.json", {
    env: { ANTHROPIC_BASE_URL: "https://gateway.example.com", ANTHROPIC_AUTH_TOKEN: "made-up" },
  });
  home.aisw("add claude gateway --from-live");
  expect(home.aisw("use claude alice").stderr).toBe("");
  home.aisw("use claude bob");
  expect(claude.token(home)).toBe("rotated");
});
