import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { AGENTS, claude, codex, gemini, withKeys, withLogins } from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";
import { startSession } from "../../support/session.ts";

const URL = "https://gateway.test/v1";
const addGateway = (home, id, name = "gw", url = URL) =>
  home.aisw(`add ${id} ${name} --base-url ${url} --model gw-model --api-key-stdin`, {
    input: `${name}-secret`,
  });
const outsideStore = (home, text) => home.filesContaining(text).filter((name) => !name.startsWith(".aisw"));

describe.each([
  {
    agent: claude,
    file: ".claude/settings.json",
    mine: '{\n\t"env": { "ANTHROPIC_MODEL": "my-model" }\n}',
    change: (text) => text.replace("{", '{"theme": "new",'),
  },
  {
    agent: codex,
    file: ".codex/config.toml",
    mine: "# mine\r\nmodel = 'my-model'\r\n[tui]\r\nx = 1",
    change: (text) => text.replace("x = 1", 'x = "new"'),
  },
])("$agent.id", ({ agent, file, mine, change }) => {
  const { id } = agent;

  function withGateway() {
    const home = withLogins(sandbox(), agent, "alice");
    home.write(file, mine);
    addGateway(home, id);
    expect(home.aisw(`use ${id} gw`).stderr).toBe("");
    return home;
  }

  test("URL, key and model arrive and leave together, and the file comes back to the byte", () => {
    const home = withGateway();
    expect(home.read(file)).toMatch(/gateway\.test.*gw-model|gw-model.*gateway\.test/s);
    expect([outsideStore(home, "gw-secret"), agent.token(home)]).toEqual([[], undefined]);
    expect(home.status(id)).toMatchObject({
      effective_profile: "gw",
      active_profile_applied: true,
      base_url: URL,
      model: "gw-model",
      overridden_by: [],
    });
    addGateway(home, id, "second", "https://second.test");
    home.aisw(`use ${id} second`);
    expect(home.read(file)).not.toContain("gateway.test");
    home.aisw(`use ${id} alice`);
    expect([home.read(file), agent.token(home), home.files(".aisw/endpoints")]).toEqual([
      mine,
      "alice-1",
      {},
    ]);
  });

  test("what the user changed meanwhile stays", () => {
    const home = withGateway();
    home.write(file, change(home.read(file)));
    home.aisw(`use ${id} alice`);
    expect(home.read(file)).toMatch(/my-model.*"new"|"new".*my-model/s);
    expect(home.read(file)).not.toMatch(/gateway|gw-model|apiKeyHelper|model_provider/);
  });

  test("an edited URL or model leaves all the same, and a run's stays out of the default home", async () => {
    const home = withGateway();
    const edit = (path) =>
      home.write(path, home.read(path).replace("gw-model", "edited").replaceAll("/v1", "/v2"));
    edit(file);
    expect(home.aisw(`use ${id} alice`).stderr).toContain("left with the endpoint");
    const session = await startSession(home, `${id} gw`);
    edit(join(session.inside.env[agent.variable], file.split("/")[1]));
    await session.end();
    expect(home.read(file)).toContain("my-model");
    expect(home.read(file)).not.toMatch(/gateway|edited/);
  });

  test("a run with another profile gets the user's own model, and nothing of the endpoint", async () => {
    const home = withGateway();
    const before = home.read(file);
    const session = await startSession(home, `${id} alice`);
    const copy = join(session.inside.env[agent.variable], file.split("/")[1]);
    expect(home.read(copy)).toContain("my-model");
    expect(home.read(copy)).not.toMatch(/gateway|apiKeyHelper/);
    await session.end();
    expect(home.read(file)).toBe(before);
  });

  test("a run with the endpoint leaves nothing of it in the default home", async () => {
    const home = withGateway();
    home.aisw(`use ${id} alice`);
    for (const _ of [1, 2]) {
      const session = await startSession(home, `${id} gw`);
      expect(session.inside.status(id, { cwd: "project" })).toMatchObject({
        effective_profile: "gw",
        base_url: URL,
      });
      await session.end();
    }
    expect(home.read(file)).toBe(mine);
  });

  test("uninstall --remove-data leaves it working without aisw", () => {
    const home = withGateway();
    home.aisw("uninstall --remove-data --yes");
    const [keyFile] = home.filesContaining("gw-secret");
    expect(home.read(file)).toContain(home.path(keyFile));
    expect(home.filesContaining(".aisw")).toEqual([]);
  });
});

describe("a set-up that the user made by hand", () => {
  const cases = [
    [
      claude,
      ".claude/settings.json",
      JSON.stringify({
        env: {
          ANTHROPIC_BASE_URL: URL,
          ANTHROPIC_AUTH_TOKEN: "own-secret",
          ANTHROPIC_MODEL: "gw-model",
          ANTHROPIC_DEFAULT_HAIKU_MODEL: "gw-small",
          ANTHROPIC_CUSTOM_HEADERS: "x: gw-small",
        },
      }),
    ],
    [
      codex,
      ".codex/config.toml",
      `model = "gw-model"\nmodel_provider = "own"\n[model_providers.own]\nbase_url = "${URL}"\nexperimental_bearer_token = "own-secret"\n`,
    ],
  ];

  test.each(cases)(
    "%#: is left alone, comes back after an endpoint profile, and stays out of runs",
    async (agent, file, text) => {
      const home = withKeys(sandbox(), agent, "work");
      home.write(file, text);
      expect(home.aisw(`use ${agent.id} work`).stderr).toContain("overrides");
      expect(home.read(file)).toBe(text);
      const session = await startSession(home, `${agent.id} work`);
      expect(session.inside.status(agent.id, { cwd: "project" })).toMatchObject({
        effective_profile: "work",
        overridden_by: [],
      });
      await session.end();
      addGateway(home, agent.id, "gw", "https://other.test");
      home.aisw(`use ${agent.id} gw`);
      home.aisw(`use ${agent.id} work`);
      expect(home.read(file)).toBe(text);
    },
  );

  test.each(cases)("%#: once saved with --from-live, it comes and goes as a profile", (agent, file, text) => {
    const home = withLogins(sandbox(), agent, "alice");
    home.write(file, text);
    expect(home.aisw(`add ${agent.id} own --from-live --json`).json.result).toMatchObject({
      base_url: URL,
      model: "gw-model",
    });
    expect(home.status(agent.id)).toMatchObject({ effective_profile: "own", overridden_by: [] });
    expect(home.aisw(`use ${agent.id} alice`).stderr).toBe("");
    expect(home.read(file)).not.toMatch(/gw-model|gw-small|ANTHROPIC_BASE_URL|model_provider =/);
    home.aisw(`use ${agent.id} own`);
    expect(home.status(agent.id)).toMatchObject({ effective_profile: "own", model: "gw-model" });
    expect(home.profiles(agent.id)).toEqual(["alice", "own"]);
  });

  test("Codex's, with its key in auth.json, is saved whole and leaves whole", () => {
    const home = withKeys(sandbox(), codex, "work");
    home.write(".codex/config.toml", `openai_base_url = "${URL}"\n`);
    home.write(".codex/auth.json", { OPENAI_API_KEY: "own-secret" });
    expect(home.aisw("use codex work").stderr).toContain(`(API key for ${URL})`);
    expect(home.read(".codex/config.toml")).toBe("");
  });

  test("a run does not put another key in place of the one that a URL was used with", () => {
    const home = withKeys(sandbox(), gemini, "work");
    home.write("app/.env", `GOOGLE_GEMINI_BASE_URL=${URL}`);
    const options = { cwd: "app", env: { GEMINI_API_KEY: "own-secret" } };
    expect(home.tryAisw("exec gemini work -- true", options)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("sends gemini/work to gateway.test"),
    });
  });

  test("Gemini's, in .env, is saved whole and leaves whole", () => {
    const home = withKeys(sandbox(), gemini, "work");
    home.write(".gemini/.env", `A=1\nGOOGLE_GEMINI_BASE_URL=${URL}\nGEMINI_API_KEY=own-secret\n`);
    expect(home.aisw("use gemini work").stderr).toContain(`(API key for ${URL})`);
    expect(home.read(".gemini/.env")).toBe("A=1\n");
    expect(home.aisw("exec gemini endpoint -- printenv GOOGLE_GEMINI_BASE_URL").stdout).toBe(`${URL}\n`);
  });
});

describe("Gemini's endpoint and Vertex profiles", () => {
  test("put nothing in the default home, work through the hook, and use says so", () => {
    const home = withLogins(sandbox(), gemini, "alice");
    addGateway(home, "gemini");
    home.install("gemini", 'echo "$GOOGLE_GEMINI_BASE_URL $GEMINI_API_KEY $GEMINI_MODEL"');
    const { stdout, stderr } = home.aisw("use gemini gw --emit-env");
    expect(stderr).toContain("works through 'aisw run gemini', 'aisw exec' and the shell hook only");
    expect([stdout.includes("gw-secret"), outsideStore(home, "gw-secret"), gemini.token(home)]).toEqual([
      false,
      [],
      "alice-1",
    ]);
    expect(home.status("gemini")).toMatchObject({ active_profile: "gw", effective_profile: "alice" });
    const hooked = home.run("bash", ["-c", 'eval "$(aisw shell-hook bash)"; aisw current; gemini']);
    expect(hooked.output).toBe(`gemini:gw\n${URL} gw-secret gw-model\n`);
    home.aisw("use gemini -");
    expect(home.status("gemini")).toMatchObject({ active_profile: "alice", active_profile_applied: true });
  });

  test.each(["alice", "work"])("do not reach a nested run as %s", (name) => {
    const home = withKeys(withLogins(sandbox(), gemini, "alice"), gemini, "work");
    addGateway(home, "gemini");
    expect(home.aisw(`exec gemini gw -- aisw exec gemini ${name} -- env`).stdout).not.toMatch(
      /gateway\.test|gw-secret|gw-model/,
    );
  });

  test("Vertex needs no key, and is recognised when live", async () => {
    const home = sandbox();
    expect(home.aisw("add gemini cloud --vertex-project acme --vertex-location us-east1").stdout).toContain(
      "Vertex AI acme/us-east1",
    );
    const { inside } = await startSession(home, "gemini cloud");
    expect(inside.env).toMatchObject({ GOOGLE_CLOUD_PROJECT: "acme", GOOGLE_CLOUD_LOCATION: "us-east1" });
    expect(inside.status("gemini").effective_profile).toBe("cloud");
    home.write(".gemini/settings.json", { security: { auth: { selectedType: "vertex-ai" } } });
    home.write(".gemini/.env", "GOOGLE_CLOUD_PROJECT=other\nGOOGLE_CLOUD_LOCATION=global\n");
    expect(home.aisw("add gemini mine --from-live").stdout).toContain("Vertex AI other/global");
  });
});

test.each(AGENTS)("$id: a key's identity includes its endpoint", ({ id }) => {
  const home = sandbox();
  addGateway(home, id);
  home.aisw(`add ${id} plain --api-key gw-secret`);
  expect(home.tryAisw(`add ${id} again --api-key gw-secret --base-url ${URL}/`).stderr).toContain(
    "profile 'gw'",
  );
});

test("in the home directory, where Claude takes the user's settings for a project's, a run refuses to inherit the endpoint", () => {
  const home = withLogins(sandbox(), claude, "alice");
  addGateway(home, "claude");
  home.aisw("use claude gw");
  expect(home.tryAisw("exec claude alice -- true")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("Run it from another directory"),
  });
});

test.each([
  ["claude x --base-url https://a.test", 2, "needs a key"],
  ["claude x --api-key k --model m", 2, "goes with --base-url"],
  ["claude x --api-key k --base-url a.test", 1, "not an http or https address"],
  ["claude x --api-key k --base-url https://me:hunter2@a.test", 1, "user name or password"],
  ["gemini x --vertex-project p", 2, "go together"],
  ["codex x --vertex-project p --vertex-location l", 1, "takes no Vertex"],
  ["codex x --token-stdin", 1, "takes no long-lived token"],
])("'add %s' is refused", (command, status, message) => {
  const home = sandbox();
  const result = home.tryAisw(`add ${command}`, { input: "token" });
  expect(result).toMatchObject({ status, stderr: expect.stringContaining(message) });
  expect([result.output.includes("hunter2"), home.files()]).toEqual([false, {}]);
});

test("uninstall says beforehand that an active Gemini endpoint cannot stay", () => {
  const home = sandbox();
  home.aisw("add gemini gateway --api-key made-up --base-url https://gateway.example.com --set-active");
  expect(home.aisw("uninstall --remove-data --dry-run").stdout).toContain(
    "gemini/gateway, which works only through aisw",
  );
});
