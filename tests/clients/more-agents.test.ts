import { describe, expect, test } from "vitest";
import { copilot, opencode, withKeys, withLogins } from "../support/agents.ts";
import { withKeyring } from "../support/keyring.ts";
import { PROGRAM, sandbox } from "../support/sandbox.ts";
import { CLIENTS, sentBy, withClients } from "./clients.ts";
import { credentialsIn } from "./mock.ts";

async function callsOf(home, command, path, env = {}) {
  home.mock.requests.length = 0;
  await home.start(command[0], command.slice(1), { cwd: "project", env });
  return credentialsIn(home.mock.requests.filter(({ url }) => url.includes(path)));
}

const askCopilot = (home, ...through) =>
  callsOf(home, [...(through.length ? through : ["copilot"]), "-p", "hi"], "/models");
const askOpenCode = (home, provider, ...through) =>
  callsOf(
    home,
    [...(through.length ? through : ["opencode"]), "run", "-m", `${provider}/m`, "hi"],
    "/chat/completions",
  );

async function withProviders() {
  const home = await withClients();
  const provider = {
    npm: "@ai-sdk/openai-compatible",
    options: { baseURL: `${home.mock.url}/v1` },
    models: { m: {} },
  };
  home.write(".config/opencode/opencode.json", { provider: { first: provider, second: provider } });
  return home;
}

test("OpenCode sends the chosen key, switched or in a run, and keeps its other provider's", async () => {
  const home = await withProviders();
  opencode.set(home, { second: { type: "api", key: "untouched" } });
  for (const name of ["one", "two"]) home.aisw(`add opencode ${name} --provider first --api-key key-${name}`);
  for (const name of ["one", "two"]) {
    home.aisw(`use opencode ${name}`);
    expect(await askOpenCode(home, "first")).toEqual([`key-${name}`]);
  }
  expect(await askOpenCode(home, "second")).toEqual(["untouched"]);
  expect(await askOpenCode(home, "first", PROGRAM, "run", "opencode", "one", "--")).toEqual(["key-one"]);
  // The run's conversation is among the user's.
  expect((await home.start("opencode", "session list --format json", { cwd: "project" })).json).toHaveLength(
    4,
  );
});

describe.each(["its plaintext store", "its keychain"])("Copilot with %s", (store) => {
  test("uses the chosen account: from its own login, a token, in a run and in isolated mode", async () => {
    const home = await withClients();
    if (store === "its keychain") await withKeyring(home);
    else home.write(".copilot/settings.json", { storeTokenPlaintext: true });
    await home.start("copilot", "login --with-token", { input: "gho_alice" });
    expect(home.aisw("add copilot alice --from-live --json").json.result).toMatchObject({
      email: "alice@github.com",
      credential_backend: store === "its keychain" ? "system_keyring" : "file",
    });
    await home.startAisw("add copilot bob -- --with-token", { input: "gho_bob" });
    home.aisw("add copilot token --api-key github_pat_carol");
    for (const [name, token] of [
      ["bob", "gho_bob"],
      ["token", "github_pat_carol"],
      ["alice", "gho_alice"],
    ]) {
      home.aisw(`use copilot ${name}`);
      expect(await askCopilot(home)).toEqual([token]);
    }
    expect(await askCopilot(home, PROGRAM, "run", "copilot", "bob", "--")).toEqual(["gho_bob"]);
    home.evalAisw("use copilot token --state-mode isolated");
    expect(await askCopilot(home)).toEqual(["github_pat_carol"]);
    expect(home.profiles("copilot")).toEqual(["alice", "bob", "token"]);
  });
});

describe("an export from one home installs into another, whose client sends it", () => {
  function carry(from, to, id) {
    const env = { AISW_PASSWORD: "made-up" };
    to.aisw("auth import --input -", {
      input: from.aisw(`auth export --agent ${id} --output -`, { env }).stdout,
      env,
    });
  }

  test.each(CLIENTS)("$id", async (client) => {
    const [from, to] = [
      withKeys(withLogins(sandbox(), client, "alice"), client, "work"),
      await withClients(),
    ];
    carry(from, to, client.id);
    expect(await sentBy(to, client)).toEqual(["access-alice-1"]);
    from.aisw(`use ${client.id} work`);
    carry(from, to, client.id);
    expect(await sentBy(to, client)).toEqual([`key-${client.id}-work`]);
    to.aisw(`auth remove-credentials --agent ${client.id}`);
    expect(to.filesContaining(`key-${client.id}-work`)).toEqual([]);
  });

  test("opencode and copilot", async () => {
    const [from, to] = [sandbox(), await withProviders()];
    opencode.set(from, { first: { type: "api", key: "carried" } });
    copilot.logIn(from, "alice", { token: "gho_alice" });
    for (const { id } of [opencode, copilot]) carry(from, to, id);
    expect([await askOpenCode(to, "first"), await askCopilot(to)]).toEqual([["carried"], ["gho_alice"]]);
  });
});
