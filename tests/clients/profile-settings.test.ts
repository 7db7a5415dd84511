// The real clients send a profile's model, query, headers and key, and none of them after a switch away.
import { expect, test } from "vitest";
import { withLogins } from "../support/agents.ts";
import { CLIENTS, prompt, withClients } from "./clients.ts";
import { credentialsIn } from "./mock.ts";

const [claude, codex, gemini] = CLIENTS;
const run = (client, name) => ["aisw", "run", client.id, name, "--"];

/** The model calls of one prompt, as one text and as their credentials. */
async function sent(home, client, options) {
  home.mock.requests.length = 0;
  await prompt(home, client, options);
  const calls = home.mock.modelCalls();
  // Codex compresses what it sends with a subscription.
  const bodies = calls.map(({ body }) => (body.startsWith("{") ? JSON.parse(body) : {}));
  const models = bodies.map(({ model }) => model);
  return {
    text: JSON.stringify([models, calls.map(({ url, headers }) => [url, headers])]),
    keys: credentialsIn(calls),
    last: { ...calls.at(-1), body: bodies.at(-1) },
  };
}

async function expectPlain(home, client, options) {
  const { text, keys } = await sent(home, client, options);
  expect(keys).toEqual(["access-alice-1"]);
  expect(text).not.toMatch(/marked/);
}

test.each(CLIENTS)("$id: a gateway's model, headers and key arrive and leave together", async (client) => {
  const home = withLogins(await withClients(), client, "alice");
  const headers = ["--header", "X-Team: marked-team", "--header", "X-Gateway-Token: marked-secret"];
  home.aisw([
    ...`add ${client.id} gw --base-url ${home.mock.url} --model marked-model --api-key marked-key`.split(" "),
    ...headers,
  ]);
  const { last, text, keys } = await sent(home, client, { through: run(client, "gw"), bare: true });
  expect(last.headers).toMatchObject({ "x-team": "marked-team", "x-gateway-token": "marked-secret" });
  expect([keys, text.includes("marked-model")]).toEqual([["marked-key"], true]);
  await expectPlain(home, client);

  home.aisw(`use ${client.id} gw`);
  expect(
    (await sent(home, client, { through: run(client, "gw"), bare: true })).last.headers["x-gateway-token"],
  ).toBe("marked-secret");
  await expectPlain(home, client, { through: run(client, "alice") });
  home.aisw(`use ${client.id} alice`);
  await expectPlain(home, client);
});

test.each(CLIENTS)(
  "$id: a subscription can have a header, which an edit changes while it is live",
  async (client) => {
    const home = withLogins(await withClients(), client, "alice", "bob");
    // Gemini's own .env counts only where there is no other.
    home.delete("project/.env");
    if (client === codex) home.write(".codex/config.toml", `openai_base_url = "${home.mock.url}/v1"\n`);
    home.aisw(`use ${client.id} bob`);
    home.aisw(["edit", client.id, "bob", "--header", "X-Team: marked-team"]);
    const { last, keys } = await sent(home, client);
    expect([last.headers["x-team"], keys]).toEqual(["marked-team", ["access-bob-1"]]);
    await expectPlain(home, client, { through: run(client, "alice") });
    home.aisw(`use ${client.id} alice`);
    await expectPlain(home, client);
  },
);

test.each(CLIENTS)("$id: a key command's key is sent, and stored nowhere", async (client) => {
  const home = withLogins(await withClients(), client, "alice");
  home.install("op", `echo "$2-key"`);
  home.aisw([
    "add",
    client.id,
    "op",
    "--base-url",
    home.mock.url,
    "--model",
    "m",
    "--key-command",
    "op read 'it'\\''s'",
  ]);
  expect((await sent(home, client, { through: run(client, "op"), bare: true })).keys).toEqual(["it's-key"]);
  home.aisw(`use ${client.id} op`);
  if (client !== gemini) expect((await sent(home, client, { bare: true })).keys).toEqual(["it's-key"]);
  expect(home.filesContaining("it's-key")).toEqual([]);
  home.aisw(`use ${client.id} alice`);
  await expectPlain(home, client);
});

test.each(CLIENTS)("$id: a key command without a URL is for the vendor", async (client) => {
  const home = withLogins(await withClients(), client, "alice");
  if (client === codex) home.write(".codex/config.toml", `openai_base_url = "${home.mock.url}/v1"\n`);
  home.aisw(["add", client.id, "op", "--key-command", "echo fetched-key", "--set-active"]);
  const through = client === gemini ? run(client, "op") : undefined;
  expect((await sent(home, client, { through })).keys).toEqual(["fetched-key"]);
  if (client !== gemini) expect(home.status(client.id).active_profile_applied).toBe(true);
});

test("Claude: a hand-made gateway with a key helper and limits is one profile", async () => {
  const home = withLogins(await withClients(), claude, "alice");
  const env = {
    ANTHROPIC_BASE_URL: home.mock.url,
    ANTHROPIC_DEFAULT_SONNET_MODEL: "marked-sonnet",
    CLAUDE_CODE_MAX_OUTPUT_TOKENS: "4321",
    ANTHROPIC_CUSTOM_HEADERS: "X-Team: marked-team",
  };
  home.write(".claude/settings.json", { apiKeyHelper: "echo marked-key", model: "sonnet", env });
  home.aisw("add claude gw --from-live");
  home.aisw("use claude alice");
  const plain = await sent(home, claude);
  expect([plain.keys, /marked/.test(plain.text), plain.last.body.max_tokens === 4321]).toEqual([
    ["access-alice-1"],
    false,
    false,
  ]);
  home.aisw("use claude gw");
  const { last, keys } = await sent(home, claude, { bare: true });
  expect([keys, last.headers["x-team"]]).toEqual([["marked-key"], "marked-team"]);
  expect(last.body).toMatchObject({ model: "marked-sonnet", max_tokens: 4321 });
});

// A cloud profile starts only with a made-up token, a loopback address and no search for credentials.
test("Claude: a hand-made Bedrock set-up is a profile, and leaves whole", async () => {
  const home = withLogins(await withClients(), claude, "alice");
  home.env.AWS_EC2_METADATA_DISABLED = "true";
  const env = {
    CLAUDE_CODE_USE_BEDROCK: "1",
    AWS_REGION: "eu-west-1",
    ANTHROPIC_MODEL: "eu.marked-model",
    ANTHROPIC_BEDROCK_BASE_URL: home.mock.url,
    AWS_BEARER_TOKEN_BEDROCK: "marked-token",
  };
  home.write(".claude/settings.json", { env });
  await expectPlain(home, claude, { through: run(claude, "alice") });
  home.aisw("add claude bedrock --from-live");
  await expectPlain(home, claude, { through: run(claude, "alice") });
  home.aisw("use claude alice");
  await expectPlain(home, claude);

  home.mock.requests.length = 0;
  await home.start("aisw", "run claude bedrock -- -p hi", { cwd: "project" });
  const calls = home.mock.requests.filter(({ url }) => url.startsWith("/model/"));
  expect(calls.map(({ url }) => url)).toContain("/model/eu.marked-model/invoke-with-response-stream");
  expect(credentialsIn(calls)).toEqual(["marked-token"]);
});

test("Claude: Foundry gets its key, address and deployment", async () => {
  const home = withLogins(await withClients(), claude, "alice");
  home.aisw(
    `add claude azure --cloud foundry --base-url ${home.mock.url} --model marked-model --api-key marked-key`,
  );
  const { last, keys } = await sent(home, claude, { through: run(claude, "azure"), bare: true });
  expect([keys, last.body.model]).toEqual([["marked-key"], "marked-model"]);
});

test("Codex: Azure's query and headers survive a switch away and back", async () => {
  const home = withLogins(await withClients(), codex, "alice");
  home.write(
    ".codex/config.toml",
    `model_provider = "azure"\nmodel = "marked-model"\n[model_providers.azure]\nname = "Azure"\nbase_url = "${home.mock.url}/openai"\n` +
      `env_key = "AZURE_KEY"\nquery_params = { api-version = "marked-version" }\nhttp_headers = { X-Team = "marked-team" }\n`,
  );
  home.aisw("add codex azure --from-live", { env: { AZURE_KEY: "marked-key" } });
  home.aisw("use codex alice");
  await expectPlain(home, codex);
  home.aisw("use codex azure");
  const { last, keys } = await sent(home, codex, { bare: true });
  expect([last.url, last.headers["x-team"], last.body.model, keys]).toEqual([
    "/openai/responses?api-version=marked-version",
    "marked-team",
    "marked-model",
    ["marked-key"],
  ]);
});

test("Codex: the query of a base URL goes after the path", async () => {
  const home = await withClients();
  home.aisw(
    `add codex azure --base-url ${home.mock.url}/openai?api-version=1&b=x%20y --model m --api-key k --set-active`,
  );
  const { url } = (await sent(home, codex, { bare: true })).last;
  const parsed = new URL(url, home.mock.url);
  expect([parsed.pathname, Object.fromEntries(parsed.searchParams)]).toEqual([
    "/openai/responses",
    { "api-version": "1", b: "x y" },
  ]);
});

test("Gemini: each Google login goes out with its own project", async () => {
  const home = await withClients();
  for (const user of ["alice", "bob"]) {
    gemini.logIn(home, user);
    home.write(".gemini/.env", `GOOGLE_CLOUD_PROJECT=project-of-${user}\n`);
    home.aisw(`add gemini ${user} --from-live`);
  }
  const asked = async (options) => {
    home.mock.requests.length = 0;
    await prompt(home, gemini, options);
    const { headers, body } = home.mock.requests.find(({ url }) => url.endsWith(":loadCodeAssist"));
    return [headers.authorization, JSON.parse(body).cloudaicompanionProject];
  };
  expect(await asked({ through: run(gemini, "alice") })).toEqual([
    "Bearer access-alice-1",
    "project-of-alice",
  ]);
  home.delete("project/.env");
  for (const user of ["alice", "bob"]) {
    home.aisw(`use gemini ${user}`);
    expect(await asked()).toEqual([`Bearer access-${user}-1`, `project-of-${user}`]);
  }
});

test("an editor's wrapper starts Claude as the directory's account", async () => {
  const home = withLogins(await withClients(), claude, "work", "alice");
  home.aisw("context create acme --claude work");
  home.aisw("workspace bind . --context acme", { cwd: "project" });
  home.aisw("workspace guard --mode strict");
  expect((await sent(home, claude, { through: ["aisw", "exec", "--here", "--", "claude"] })).keys).toEqual([
    "access-work-1",
  ]);
});
