import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { claude, codex, gemini, HOUR, opencode, pi, withLogins } from "../../support/agents.ts";
import { noKeyring, withKeyring } from "../../support/keyring.ts";
import { sandbox } from "../../support/sandbox.ts";
import { startSession } from "../../support/session.ts";

const beside = (agent, name) => (home) => join(dirname(agent.tokenFile(home)), name);
let hours = 0;
const later = () => Date.now() + ++hours * HOUR;

/** Each agent's store, as the real one writes it. */
const STORES = [
  {
    ...claude,
    store: claude.tokenFile,
    content: (file, accessToken, expiresAt) => ({
      ...file,
      mcpOAuth: { "linear|1": { accessToken, expiresAt } },
    }),
    tokenIn: (file) => file.mcpOAuth?.["linear|1"]?.accessToken,
  },
  {
    ...codex,
    store: beside(codex, ".credentials.json"),
    content: (_, access_token, expires_at) => ({ "linear|1": { access_token, expires_at } }),
    tokenIn: (file) => file["linear|1"]?.access_token,
  },
  {
    ...gemini,
    store: beside(gemini, "mcp-oauth-tokens.json"),
    content: (_, accessToken, expiresAt) => [{ serverName: "linear", token: { accessToken, expiresAt } }],
    tokenIn: (file) => file[0]?.token.accessToken,
  },
  {
    ...opencode,
    store: beside(opencode, "mcp-auth.json"),
    content: (_, accessToken, expiresAt) => ({
      linear: { tokens: { accessToken, expiresAt: expiresAt / 1000 } },
    }),
    tokenIn: (file) => file.linear?.tokens.accessToken,
  },
];

describe.each(STORES)("$id", (agent) => {
  const { id } = agent;
  const authorise = (home, token, expiry = later()) =>
    home.write(agent.store(home), agent.content(home.readJson(agent.store(home)), token, expiry));
  const linear = (home) => agent.tokenIn(home.readJson(agent.store(home)));
  const under = (home, name) => home.aisw(`use ${id} ${name}`) && linear(home);

  function withShared() {
    const home = sandbox();
    home.write(".codex/config.toml", 'mcp_oauth_credentials_store = "file"\n');
    authorise(withLogins(home, agent, "personal", "work"), "linear-work");
    return home;
  }
  /** `work` is live, and owns its login. */
  function withOwn() {
    const home = withShared();
    home.aisw(`edit ${id} work --own-mcp-login linear`);
    expect(under(home, "personal")).toBeUndefined();
    authorise(home, "linear-shared");
    expect(under(home, "work")).toBe("linear-work");
    return home;
  }

  test("an own login comes and goes with its profile, at its newest", () => {
    const home = withOwn();
    authorise(home, "linear-work-2");
    home.aisw(`rename ${id} work job`);
    expect(under(home, "personal")).toBe("linear-shared");
    expect(under(home, "job")).toBe("linear-work-2");
    const { stdout } = home.aisw(`show ${id} job --json`);
    expect(JSON.parse(stdout).own_mcp_logins).toEqual(["linear"]);
    expect(stdout + home.read(".aisw/config.json")).not.toContain("linear-work");
  });

  test("each run has its profile's login, and its renewals are kept", async () => {
    const home = withOwn();
    for (const [live, run, token] of [
      ["work", "personal", "linear-shared"],
      ["personal", "work", "linear-work"],
    ]) {
      const before = under(home, live);
      const session = await startSession(home, `${id} ${run}`);
      expect(linear(session.inside)).toBe(token);
      authorise(session.inside, `${token}-2`);
      await session.end();
      expect(linear(home)).toBe(before);
      expect(under(home, run)).toBe(`${token}-2`);
    }
  });

  test("it travels in backups and exports, and an old copy does not replace a newer one", () => {
    const home = withOwn();
    const input = home.aisw("auth export --all --no-password --output -").stdout;
    const backup = home.aisw("backup create --json").json.result.backup_id;
    authorise(home, "linear-work-2");
    home.aisw(`backup restore ${backup} --yes`);
    expect(home.aisw("auth import --input -", { input }).stderr).not.toContain("other settings");
    const [last] = home.aisw(`remove ${id} work --force --yes --json`).json.result.backup_ids;
    expect(linear(home)).toBe("linear-shared");
    home.aisw(`backup restore ${last} --yes`);
    expect(under(home, "work")).toBe("linear-work-2");

    const other = sandbox();
    other.write(".codex/config.toml", home.read(".codex/config.toml"));
    other.aisw("auth import --input -", { input });
    expect(under(other, "work")).toBe("linear-work");
    expect(under(other, "personal")).toBeUndefined();
  });

  test("a shared login that a run replaces is named, and the advice brings it back", async () => {
    const home = withShared();
    const session = await startSession(home, `${id} personal`);
    expect(linear(session.inside)).toBe("linear-work");
    authorise(session.inside, "linear-personal");
    const [, advice] = /'linear' was replaced.*run: aisw (.*)/.exec((await session.end()).stderr);
    home.aisw(advice);
    expect(linear(home)).toBe("linear-work");
    expect(under(home, "personal")).toBe("linear-personal");
  });

  test("what may be a renewal is mentioned once", async () => {
    const home = withShared();
    authorise(home, "expired", 1000);
    const said = [];
    for (const token of ["second", "third"]) {
      const session = await startSession(home, `${id} personal`);
      authorise(session.inside, token, 1000);
      said.push((await session.end()).stderr);
      expect(linear(home)).toBe(token);
    }
    expect(said).toEqual([expect.stringContaining("renewed or replaced"), ""]);
  });

  test("it can be shared again, also with runs", async () => {
    const home = withShared();
    home.aisw(`edit ${id} work --own-mcp-login linear`);
    home.aisw(`exec ${id} personal -- true`);
    home.aisw(`edit ${id} work --shared-mcp-login linear`);
    const session = await startSession(home, `${id} personal`);
    expect(linear(session.inside)).toBe("linear-work");
    expect(await session.end()).toMatchObject({ stderr: "" });
    expect(under(home, "personal")).toBe("linear-work");
  });

  test("an account that is logged in inside the agent, and then saved, does not get it", () => {
    const home = withOwn();
    withLogins(home, agent, "client");
    expect(linear(home)).toBe("linear-shared");
    expect(under(home, "work")).toBe("linear-work");
  });
});

test("where a profile cannot own a login, the error says so", () => {
  const home = withLogins(withLogins(sandbox(), pi, "work"), gemini, "work");
  expect(home.tryAisw("edit pi work --own-mcp-login linear").stderr).toContain(
    "That works for Claude Code, Codex",
  );
  expect(home.tryAisw("edit gemini work --shared-mcp-login linear").stderr).toContain(
    "owns no login to 'linear'",
  );
  expect(home.aisw("edit gemini work --own-mcp-login linear").stderr).toContain(
    "has no login to 'linear' yet",
  );
});

test.skipIf(noKeyring)(
  "Codex's keyring is shared by all of its homes, so the error names the setting",
  async () => {
    const home = withLogins(sandbox(), codex, "work");
    await withKeyring(home);
    expect(home.tryAisw("edit codex work --own-mcp-login linear").stderr).toContain(
      'mcp_oauth_credentials_store = "file"',
    );
  },
);
