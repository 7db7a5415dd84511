import { expect, test } from "vitest";
import { claude, codex, gemini, HOUR, withKeys, withLogins } from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";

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
  expect(home.aisw("status").stdout).toMatch(/(lapsed|rejected).*aisw login claude alice/);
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

test("replacing a profile does not write off another account that was logged in inside its home", () => {
  const home = withLogins(sandbox(), claude, "alice");
  home.evalAisw("use claude alice --state-mode isolated");
  claude.logIn(home, "carol");
  home.aisw("add claude alice --replace --api-key the-key");
  home.aisw("use claude alice");
  home.evalAisw("use claude carol");
  expect(claude.token(home)).toBe("carol-1");
});
