// What makes a real client use another login than its profile's, or none.
import { describe, expect, test } from "vitest";
import { claude, codex, HOUR, withKeys, withLogins } from "../support/agents.ts";
import { PROGRAM } from "../support/sandbox.ts";
import { openTerminal } from "../support/terminal.ts";
import { CLIENTS, prompt, sentBy, withClients } from "./clients.ts";

const [CLAUDE, CODEX] = CLIENTS;
const run = (id, name) => ({ through: [PROGRAM, "run", id, name, "--"] });

test.each([CLAUDE, CODEX])(
  "$id: a login whose refresh is refused is marked until it has another",
  async (client) => {
    const { id } = client;
    const home = withLogins(await withClients(), client, "bob");
    client.logIn(home, "ann", { at: Date.now() - 20 * 24 * HOUR });
    home.aisw(`add ${id} ann --from-live`);
    home.mock.spent.add("ann-1");
    home.mock.expired.add("access-ann-1");
    const { output } = await home.start(id, client.args(client.toMock(home.mock.url).flags ?? [], "hi"), {
      cwd: "project",
    });
    expect(home.tryAisw("verify").output, output).toContain("was rejected");

    home.aisw(`use ${id} bob`);
    await prompt(home, client);
    const needs = () => home.aisw("list --json").json[id].profiles.map(({ needs_login }) => needs_login);
    expect(needs()).toEqual([true, false]);
    client.logIn(home, "ann", { token: "ann-7" });
    expect(needs()).toEqual([false, false]);
  },
);

describe("federation", () => {
  const exchanges = (home) => home.mock.requests.filter(({ body }) => body.includes("identity-token")).length;

  async function expectOverride(home, client, name, sent) {
    const { id } = client;
    await home.start(id, client.args(client.toMock(home.mock.url).flags ?? [], "hi"), { cwd: "project" });
    expect(
      home.mock
        .modelCalls()
        .map(({ headers }) => JSON.stringify(headers))
        .join(),
    ).not.toContain(sent);
    expect(home.tryAisw("verify")).toMatchObject({ status: 1, output: expect.stringContaining("overrides") });
    const before = exchanges(home);
    expect(await sentBy(home, client, run(id, name))).toEqual([sent]);
    expect(exchanges(home)).toBe(before);
  }

  const identity = (home) => home.write("identity", "identity-token");
  const SET_UPS = {
    variables: (home) =>
      Object.assign(home.env, {
        ANTHROPIC_FEDERATION_RULE_ID: "rule",
        ANTHROPIC_ORGANIZATION_ID: "org",
        ANTHROPIC_IDENTITY_TOKEN_FILE: identity(home),
      }),
    "a profile": (home) =>
      home.write(".config/anthropic/configs/default.json", {
        organization_id: "org",
        authentication: {
          type: "oidc_federation",
          federation_rule_id: "rule",
          identity_token: { source: "file", path: identity(home) },
        },
      }),
  };

  test.each(Object.keys(SET_UPS))(
    "by %s overrides Claude's login, though not in a run, nor a key",
    async (way) => {
      const home = withKeys(withLogins(await withClients(), claude, "ann"), claude, "key");
      SET_UPS[way](home);
      await expectOverride(home, CLAUDE, "ann", "access-ann-1");
      home.aisw("use claude key");
      home.aisw("verify");
      expect(await sentBy(home, CLAUDE)).toEqual(["key-claude-key"]);
    },
  );

  test("Codex's variables override a login, and a run goes without them", async () => {
    const home = withLogins(await withClients(), codex, "ann");
    Object.assign(home.env, {
      OPENAI_FEDERATION_RULE_ID: "rule",
      OPENAI_IDENTITY_TOKEN_FILE: home.write("identity", "identity-token"),
    });
    await expectOverride(home, CODEX, "ann", "access-ann-1");
  });
});

test("Claude starts under a token although its first start was never finished", async () => {
  const home = await withClients();
  home.write(".claude.json", { numStartups: 1 });
  home.aisw("add claude token --token-stdin --set-active", { input: "sk-ant-oat01-made-up" });
  // Nothing answers there, as behind a firewall.
  home.env.HTTPS_PROXY = "http://127.0.0.1:9";
  const terminal = openTerminal(home);
  terminal.type("claude");
  await expect.poll(terminal.screen, { timeout: 60_000 }).toMatch(/trust this folder/i);
});

describe("a Codex run", () => {
  test("in a trusted ~ sends its own model to its own address", async () => {
    const home = await withClients();
    home.write(".codex/config.toml", `[projects.${JSON.stringify(home.path())}]\ntrust_level = "trusted"\n`);
    for (const name of ["one", "two"])
      home.aisw(
        `add codex ${name} --base-url ${home.mock.url}/${name} --model model-${name} --api-key key-${name}`,
      );
    home.aisw("use codex one");
    await home.start(PROGRAM, "run codex two -- exec --skip-git-repo-check hi");
    expect(home.mock.modelCalls().map(({ url, body }) => `${url} ${JSON.parse(body).model}`)).toEqual([
      "/two/responses model-two",
    ]);
  });

  test("has a role whose file is outside Codex's folder, and leaves the path as it was written", async () => {
    const home = withKeys(await withClients(), codex, "one", "two");
    const config = '[agents.auditor]\ndescription = "Audits the books"\nconfig_file = "../dotfiles/x.toml"\n';
    home.write(".codex/config.toml", config);
    home.write("dotfiles/x.toml", 'developer_instructions = "Audit."\n');
    home.aisw("use codex one");
    for (const options of [{}, run("codex", "two")]) {
      await prompt(home, CODEX, options);
      expect(home.mock.modelCalls().at(-1).body).toContain("Audits the books");
    }
    expect(home.read(".codex/config.toml")).toBe(config);
  });
});
