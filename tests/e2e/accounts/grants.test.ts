import { expect, test } from "vitest";
import { claude, codex, withKeys, withLogins } from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";
import { startSession } from "../../support/session.ts";

const store = (home) => home.readJson(claude.tokenFile(home));
const put = (home, entries) => home.editJson(claude.tokenFile(home), (file) => Object.assign(file, entries));
const MCP = { mcpOAuth: { docs: { accessToken: "mcp-token" } } };

function withAlicesGrants() {
  const home = withLogins(sandbox(), claude, "bob", "alice");
  put(home, { designOauth: { token: "design-alice" }, nextMonth: "new-alice", ...MCP });
  return home;
}

test("an account's grants leave and return with it, and the machine's stay", () => {
  const home = withAlicesGrants();
  home.aisw("use claude bob");
  expect(Object.keys(store(home)).sort()).toEqual(["claudeAiOauth", "mcpOAuth"]);
  home.aisw("use claude alice");
  expect(store(home)).toMatchObject({
    designOauth: { token: "design-alice" },
    nextMonth: "new-alice",
    ...MCP,
  });
});

test("a renewed grant is saved, and a revoked one stays gone", () => {
  const home = withAlicesGrants();
  const away = () => ["bob", "alice"].map((name) => home.aisw(`use claude ${name}`));
  away();
  put(home, { designOauth: { token: "d2" }, nextMonth: undefined });
  away();
  expect(store(home).designOauth).toEqual({ token: "d2" });
  expect(store(home)).not.toHaveProperty("nextMonth");
});

test("another profile's run gets none of them, and keeps its own", async () => {
  const home = withAlicesGrants();
  const { inside, end } = await startSession(home, "claude bob");
  expect(Object.keys(store(inside)).sort()).toEqual(["claudeAiOauth", "mcpOAuth"]);
  put(inside, { designOauth: { token: "design-bob" } });
  await end();
  expect(store(home).designOauth.token).toBe("design-alice");
  expect(home.filesContaining("design-alice").filter((path) => path.includes("bob"))).toEqual([]);
  home.aisw("use claude bob");
  expect(store(home).designOauth.token).toBe("design-bob");
});

test("logging out takes them along, into the profile", () => {
  const home = withAlicesGrants();
  home.aisw("auth remove-credentials --agent claude");
  expect(store(home)).toEqual(MCP);
  home.aisw("use claude alice");
  expect(store(home).nextMonth).toBe("new-alice");
});

test("a login made over another does not inherit its grants", () => {
  const home = withAlicesGrants();
  home.aisw("use claude alice");
  withLogins(home, claude, "carol");
  for (const name of ["bob", "carol"]) home.aisw(`use claude ${name}`);
  expect(store(home)).not.toHaveProperty("designOauth");
  home.aisw("use claude alice");
  expect(store(home).designOauth.token).toBe("design-alice");
});

test.each(["--api-key k-1", "--api-key k-1 --base-url https://gw.example"])(
  "a profile made with %s has grants too",
  (flags) => {
    const home = withLogins(sandbox(), claude, "bob");
    home.aisw(`add claude key ${flags} --set-active`);
    put(home, { designOauth: { token: "design-key" } });
    home.aisw("use claude bob");
    expect(store(home)).not.toHaveProperty("designOauth");
    home.aisw("use claude key");
    expect(store(home)).toEqual({ designOauth: { token: "design-key" } });
    expect(home.profiles("claude")).toEqual(["bob", "key"]);
    expect(home.status("claude").effective_profile).toBe("key");
  },
);

test("grants that outlast a logout are not taken for a login", () => {
  const home = withAlicesGrants();
  home.aisw("use claude alice");
  put(home, { claudeAiOauth: undefined });
  home.aisw("use claude bob");
  expect(home.profiles("claude")).toEqual(["alice", "bob"]);
  home.aisw("use claude alice");
  expect(store(home).nextMonth).toBe("new-alice");
});

test.each([claude, codex])(
  "a $id login of an unknown kind is named as such, saved, and given back",
  (agent) => {
    const home = withKeys(sandbox(), agent, "work");
    const unknown = { futureLogin: { token: "from-next-year" } };
    home.write(agent.tokenFile(home), unknown);
    expect(home.aisw("status").stdout).toContain("a kind of login that aisw does not know");
    expect(home.aisw(`use ${agent.id} work`).stderr).toContain("saved as 'login'");
    expect(home.read(agent.tokenFile(home)) ?? "").not.toContain("from-next-year");
    home.aisw(`use ${agent.id} login`);
    expect(home.readJson(agent.tokenFile(home))).toEqual(unknown);
  },
);
