import { describe, expect, test } from "vitest";
import { claude, withKeys, withLogins } from "../support/agents.ts";
import { withKeyring } from "../support/keyring.ts";
import { PROGRAM } from "../support/sandbox.ts";
import { CLIENTS, prompt, sentBy, withClients } from "./clients.ts";
import { credentialsIn, startMock } from "./mock.ts";

const [realClaude, , realGemini] = CLIENTS;
const run = ({ id }, ...words) => ({ through: [PROGRAM, "run", id, ...words, "--"] });
const INSTRUCTIONS = { claude: ".claude/CLAUDE.md", codex: ".codex/AGENTS.md", gemini: ".gemini/GEMINI.md" };
const SKILLS = { claude: ".claude/skills", codex: ".codex/skills", gemini: ".agents/skills" };
const ADD_SERVER = {
  claude: "mcp add -s user NAME -- true",
  codex: "mcp add NAME -- true",
  gemini: "mcp add -s user NAME true",
};
const RESUME = { claude: ["-c"], codex: ["resume", "--last"], gemini: ["--resume", "latest"] };

describe.each(CLIENTS)("$id", (client) => {
  const { id } = client;

  test("two accounts run at once, each with its own credential, and the default home keeps its login", async () => {
    const home = await withClients();
    withKeys(withLogins(home, client, "alice", "bob"), client, "work");
    const before = home.read(client.tokenFile(home));
    let release: () => void;
    home.mock.gate = new Promise((resolve) => {
      release = resolve;
    });
    const runs = [];
    for (const [name, credential] of [
      ["alice", "access-alice-1"],
      ["work", `key-${id}-work`],
    ]) {
      const earlier = home.mock.modelCalls().length;
      runs.push(prompt(home, client, run(client, name)));
      await expect
        .poll(() => credentialsIn(home.mock.modelCalls().slice(earlier)), { timeout: 60_000 })
        .toEqual([credential]);
    }
    expect(home.status(id).sessions).toHaveLength(2);
    release();
    for (const { status } of await Promise.all(runs)) expect(status).toBe(0);
    expect(home.read(client.tokenFile(home))).toBe(before);
    expect(await sentBy(home, client)).toEqual(["access-bob-1"]);
  });

  test("a shared run sees the user's instructions, skills, servers and conversation; an isolated one none", async () => {
    const home = await withClients();
    withKeys(home, client, "one", "two").aisw(`use ${id} one`);
    home.write(INSTRUCTIONS[id], "marker-instructions");
    home.write(
      `${SKILLS[id]}/marker-skill/SKILL.md`,
      "---\nname: marker-skill\ndescription: A probe\n---\nBody\n",
    );
    await prompt(home, client, { text: "marker-conversation" });
    const lastBody = () => home.mock.modelCalls().at(-1).body;
    await prompt(home, client, { ...run(client, "two"), extra: RESUME[id] });
    for (const marker of ["instructions", "skill", "conversation"])
      expect(lastBody()).toContain(`marker-${marker}`);
    await prompt(home, client, run(client, "two", "--state-mode", "isolated"));
    expect(lastBody()).not.toMatch(/marker-(instructions|conversation)/);

    const outside = async (args) => (await home.start(id, args, { cwd: "project" })).output;
    const inside = async (args, mode = "shared") =>
      (await home.startAisw(`run ${id} two --state-mode ${mode} -- ${args}`, { cwd: "project" })).output;
    await outside(ADD_SERVER[id].replace("NAME", "from-outside"));
    expect(await inside("mcp list")).toContain("from-outside");
    expect(await inside("mcp list", "isolated")).not.toContain("from-outside");
    await inside(ADD_SERVER[id].replace("NAME", "from-inside"));
    expect(await outside("mcp list")).toContain("from-inside");
  });

  test("an endpoint gets its key and model, and nothing once it is left or from another profile's run", async () => {
    const home = await withClients();
    const gateway = await startMock(home, { proxy: false });
    withLogins(home, client, "alice");
    home.aisw(`add ${id} gw --api-key gw-secret --base-url ${gateway.url} --model gw-model --set-active`);
    const exported = { ANTHROPIC_API_KEY: "exported", CODEX_API_KEY: "exported", GEMINI_API_KEY: "exported" };
    const hooked = ["bash", "-c", 'eval "$(aisw shell-hook bash)"; "$@"', "bash", id];
    await prompt(home, client, { bare: true, env: exported, through: client === realGemini ? hooked : [id] });
    expect(credentialsIn(gateway.requests)).toEqual(["gw-secret"]);
    expect(JSON.stringify(gateway.modelCalls().at(-1))).toContain("gw-model");

    gateway.requests.length = 0;
    expect(await sentBy(home, client, run(client, "alice"))).toEqual(["access-alice-1"]);
    home.aisw(`use ${id} alice`);
    expect(await sentBy(home, client)).toEqual(["access-alice-1"]);
    expect(gateway.requests).toEqual([]);

    await prompt(home, client, { bare: true, ...run(client, "gw") });
    expect(credentialsIn(gateway.requests)).toEqual(["gw-secret"]);
    expect(JSON.stringify(home.mock.requests)).not.toContain("gw-secret");
  });
});

test.each([
  ["project/.claude/settings.json", "project"],
  ["project/.claude/settings.local.json", "project/sub"],
])("a URL in %s does not get Claude's gateway key", async (file, cwd) => {
  const home = await withClients();
  const other = await startMock(home, { proxy: false });
  home.aisw(`add claude gw --api-key gw-secret --base-url ${home.mock.url} --set-active`);
  home.run("git", "init project");
  home.write(file, JSON.stringify({ env: { ANTHROPIC_BASE_URL: other.url, MENTIONED: home.mock.url } }));
  await home.start("claude", "-p hi", { cwd: home.mkdir(cwd), env: { CLAUDE_CODE_MAX_RETRIES: "0" } });
  expect(JSON.stringify(other.requests)).not.toContain("gw-secret");
  expect(home.status("claude", { cwd }).overridden_by).toMatchObject([{ name: "ANTHROPIC_BASE_URL" }]);
  home.delete(file);
  await home.start("claude", "-p hi", { cwd });
  expect(credentialsIn(home.mock.modelCalls())).toEqual(["gw-secret"]);
});

test.each(CLIENTS)("$id leaves no copy of a keyring profile's key after a run", async (client) => {
  const home = await withClients();
  await withKeyring(home);
  home.aisw(`add ${client.id} work --api-key key-in-the-keyring --credential-backend system-keyring`);
  expect(await sentBy(home, client, run(client, "work"))).toEqual(["key-in-the-keyring"]);
  expect(home.filesContaining("key-in-the-keyring")).toEqual([]);
});

test("Claude sends a setup token", async () => {
  const home = await withClients();
  withLogins(home, claude, "alice").aisw("add claude ci --token-stdin --set-active", {
    input: "sk-ant-oat01-made-up\n",
  });
  expect(await sentBy(home, realClaude)).toEqual(["sk-ant-oat01-made-up"]);
  home.aisw("use claude alice");
  expect(await sentBy(home, realClaude, run(claude, "ci"))).toEqual(["sk-ant-oat01-made-up"]);
  expect(home.profiles("claude")).toEqual(["alice", "ci"]);
});

test("Gemini uses a Vertex profile's key", async () => {
  const home = await withClients();
  home.aisw("add gemini cloud --vertex-project acme --vertex-location us-east1 --api-key vertex-key");
  expect(
    await sentBy(home, realGemini, {
      ...run(realGemini, "cloud"),
      env: { GOOGLE_VERTEX_BASE_URL: home.mock.url },
    }),
  ).toEqual(["vertex-key"]);
  expect(home.mock.modelCalls()[0].url).toContain("/publishers/google/");
});

test.each(["shared", "isolated"])("Codex starts no daemon of its own in a %s run", async (mode) => {
  const home = await withClients();
  withKeys(home, CLIENTS[1], "work");
  expect((await home.startAisw(`run codex work --state-mode ${mode} -- features list`)).stdout).toMatch(
    /daemon_auto_start.*false/,
  );
});
