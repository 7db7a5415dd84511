import { parse } from "smol-toml";
import { describe, expect, test } from "vitest";
import { claude, codex, gemini, withLogins } from "../../support/agents.ts";
import { withKeyring } from "../../support/keyring.ts";
import { sandbox } from "../../support/sandbox.ts";

const SETTINGS = ".claude/settings.json";
const BEDROCK = {
  CLAUDE_CODE_USE_BEDROCK: "1",
  AWS_REGION: "eu-west-1",
  ANTHROPIC_MODEL: "eu.anthropic.claude-sonnet-4-5-20250929-v1:0",
};
const outsideStore = (home, text) => home.filesContaining(text).filter((name) => !name.startsWith(".aisw"));
const shown = (home, profile) => home.aisw(`show ${profile} --json`).json;

function variablesUnder(home, what, given = {}) {
  home.mkdir("elsewhere");
  const options = { cwd: "elsewhere", ...given };
  const { stdout } = home.aisw(
    [...`exec ${what} -- node -p`.split(" "), "JSON.stringify(process.env)"],
    options,
  );
  return JSON.parse(stdout);
}

describe("a hand-made set-up", () => {
  test("on Bedrock is listed as it is taken, leaves whole and comes back, and other settings stay", () => {
    const home = withLogins(sandbox(), claude, "personal");
    const mine = {
      env: { ...BEDROCK, DISABLE_TELEMETRY: "1" },
      awsAuthRefresh: "aws sso login",
      model: "opus",
    };
    home.write(SETTINGS, mine);
    const { stdout } = home.aisw("add claude work --from-live");
    expect(stdout).toMatch(
      /Amazon Bedrock eu-west-1, eu\.anthropic[\s\S]*AWS_REGION=eu-west-1[\s\S]*awsAuthRefresh/,
    );
    expect([home.readJson(SETTINGS), home.status("claude").active_profile_applied]).toEqual([mine, true]);

    expect(home.aisw("use claude personal").stderr).toBe("");
    expect(home.readJson(SETTINGS)).toEqual({ env: { DISABLE_TELEMETRY: "1" }, model: "opus" });
    expect(claude.token(home)).toBe("personal-1");
    expect(home.aisw("use claude work").stderr).toBe("");
    expect(home.readJson(SETTINGS)).toMatchObject(mine);
    expect(home.status("claude").active_profile_applied).toBe(true);
    expect(home.tryAisw("add claude twice --from-live").stderr).toContain(
      "already saved as the claude profile 'work'",
    );
  });

  test("that is exported in the terminal is taken too, without its short-lived keys", () => {
    const home = withLogins(sandbox(), claude, "personal");
    const env = { ...BEDROCK, AWS_PROFILE: "acme", AWS_SESSION_TOKEN: "brief" };
    home.aisw("add claude work --from-live", { env });
    expect(shown(home, "claude work").settings.env).toEqual({ AWS_PROFILE: "acme", AWS_REGION: "eu-west-1" });
    expect(home.readJson(SETTINGS).env).toMatchObject(BEDROCK);
    const under = variablesUnder(home, "claude personal", { env });
    expect([under.CLAUDE_CODE_USE_BEDROCK, under.ANTHROPIC_MODEL, under.AWS_PROFILE]).toEqual([
      undefined,
      undefined,
      "acme",
    ]);
  });

  test("gives up its model map and limits with the gateway", () => {
    const home = withLogins(sandbox(), claude, "personal");
    const limits = {
      ANTHROPIC_DEFAULT_HAIKU_MODEL: "small",
      CLAUDE_CODE_SUBAGENT_MODEL: "small",
      CLAUDE_CODE_MAX_OUTPUT_TOKENS: "32000",
    };
    home.write(SETTINGS, {
      env: { ANTHROPIC_BASE_URL: "https://gw.test", ANTHROPIC_AUTH_TOKEN: "gw-key", ...limits },
    });
    home.aisw("add claude gw --from-live");
    home.aisw("use claude personal");
    expect(home.readJson(SETTINGS).env ?? {}).toEqual({});
    expect(home.aisw("use claude gw").stderr).toBe("");
    expect(home.readJson(SETTINGS).env).toMatchObject(limits);
  });

  test("with Codex's own auth command, or with no key at all, is a profile", () => {
    const home = withLogins(sandbox(), codex, "personal");
    const provider = (rest) =>
      `model_provider = "p"\nmodel_context_window = 9000\n[model_providers.p]\nname = "P"\n${rest}\n`;
    home.write(
      ".codex/config.toml",
      provider(`base_url = "https://gw.test"\nauth = { command = "op", args = ["read", "a b"] }`),
    );
    home.aisw("add codex gw --from-live");
    expect(shown(home, "codex gw").settings).toMatchObject({
      key_command: "op read 'a b'",
      config: { model_context_window: 9000 },
    });
    home.aisw("use codex personal");
    expect(Object.keys(parse(home.read(".codex/config.toml")))).toEqual(["model_providers"]);
    home.write(".codex/config.toml", provider(`base_url = "http://localhost:11434/v1"`));
    for (const command of ["add codex local --from-live", "use codex personal", "use codex local"])
      home.aisw(command);
    expect(parse(home.read(".codex/config.toml")).model_providers["switched-endpoint"]).toEqual({
      name: "P",
      base_url: "http://localhost:11434/v1",
    });
    expect(home.status("codex").active_profile_applied).toBe(true);
  });

  test("for Gemini leaves the rest of its .env alone, and a project that the user changed is not lost", () => {
    const home = withLogins(sandbox(), gemini, "personal");
    gemini.logIn(home, "work");
    home.write(".gemini/.env", "# mine\r\nDEBUG=1\r\nexport GOOGLE_CLOUD_PROJECT=acme\r\n");
    home.aisw("add gemini work --from-live");
    home.aisw("use gemini personal");
    expect(home.read(".gemini/.env")).toBe("# mine\r\nDEBUG=1\r\n");
    home.aisw("use gemini work");
    home.write(".gemini/.env", home.read(".gemini/.env").replace("acme", "other"));
    expect(home.aisw("use gemini personal").stderr).toMatch(
      /GOOGLE_CLOUD_PROJECT in .* is not part of gemini\/personal/,
    );
  });
});

test("a setting that belongs to no profile is named, and comes back after a profile that has its own", () => {
  const home = withLogins(sandbox(), claude, "personal");
  const mine = '{ "env": { "CLAUDE_CODE_SUBAGENT_MODEL": "mine", "AWS_REGION": "x" } }';
  home.write(SETTINGS, mine);
  home.aisw("add claude work --api-key key --env CLAUDE_CODE_SUBAGENT_MODEL=theirs");
  expect(home.aisw("use claude work").stderr).toBe("");
  expect(home.readJson(SETTINGS).env.CLAUDE_CODE_SUBAGENT_MODEL).toBe("theirs");
  const { stderr } = home.aisw("use claude personal", { env: { ANTHROPIC_MODEL: "exported" } });
  expect(stderr).toMatch(
    /ANTHROPIC_MODEL in this terminal and CLAUDE_CODE_SUBAGENT_MODEL in .*settings\.json are not part/,
  );
  expect(home.read(SETTINGS)).toBe(mine);
});

test.each([
  ["vertex", "CLAUDE_CODE_USE_VERTEX", "CLOUD_ML_REGION"],
  ["bedrock", "CLAUDE_CODE_USE_BEDROCK", "AWS_REGION"],
  ["foundry", "CLAUDE_CODE_USE_FOUNDRY", "ANTHROPIC_FOUNDRY_RESOURCE"],
])("two keyless accounts on %s are told apart", (cloud, choice, place) => {
  const home = withLogins(sandbox(), claude, "personal");
  for (const name of ["one", "two"]) home.aisw(`add claude ${name} --cloud ${cloud} --env ${place}=${name}`);
  for (const name of ["one", "two"]) {
    expect(home.aisw(`use claude ${name}`).stderr).toBe("");
    expect(home.readJson(SETTINGS).env).toMatchObject({ [choice]: "1", [place]: name });
    expect(home.aisw("current claude").stdout.trim()).toBe(name);
  }
  expect(variablesUnder(home, "claude one")).toMatchObject({ [choice]: "1", [place]: "one" });
  expect(home.tryAisw("exec claude one -- node -e 0").stderr).toMatch(
    /Error: .* gets the settings of claude\/two/,
  );
  home.write("project/.claude/settings.json", { env: { [choice]: "0" } });
  expect(home.status("claude", { cwd: "project" }).overridden_by).toMatchObject([{ name: choice }]);
  home.aisw("use claude personal");
  expect([home.exists(SETTINGS), claude.token(home)]).toEqual([false, "personal-1"]);
});

describe.each(["claude", "codex", "gemini", "copilot", "opencode --provider openai"])("%s", (words) => {
  const [id, ...rest] = words.split(" ");
  const add = (home, name, flags = "", options = {}) =>
    home.aisw(`add ${id} ${name} ${rest.join(" ")} --api-key key-${name} ${flags}`, options);

  test("secrets reach a run, and no file, output or nested run of another profile", () => {
    const home = sandbox();
    add(home, "plain");
    const said = [
      add(home, "work", "--env TEAM=blue --env VAULT_TOKEN=hunter2 --env PIN", { env: { PIN: "hunter3" } }),
      ...[`use ${id} work`, `show ${id} work`, `show ${id} work --json`, "status", "list --json"].map(
        (command) => home.aisw(command),
      ),
    ].map(({ output }) => output);
    expect(said.join()).not.toContain("hunter");
    expect(said[1]).toMatch(/VAULT_TOKEN, PIN .* 'aisw run/);
    expect([outsideStore(home, "hunter"), home.read(".aisw/config.json").includes("hunter")]).toEqual([
      [],
      false,
    ]);
    expect(variablesUnder(home, `${id} work`)).toMatchObject({
      TEAM: "blue",
      VAULT_TOKEN: "hunter2",
      PIN: "hunter3",
    });
    expect(JSON.stringify(variablesUnder(home, `${id} work -- aisw exec ${id} plain`))).not.toMatch(
      /hunter|blue/,
    );
  });

  test("settings go with a rename, a backup, an export and a new key", () => {
    const [home, other] = [sandbox(), sandbox()];
    add(home, "old", "--env VAULT_TOKEN=hunter2");
    home.aisw(`rename ${id} old work`);
    const backup = home.aisw(`remove ${id} work --yes --json`).json.result.backup_ids[0];
    home.aisw(`backup restore ${backup} --yes`);
    add(home, "work", "--replace");
    for (const [flags, name] of [
      ["--all", "work"],
      [`--agent ${id} --profile work`, "copy"],
    ]) {
      const target = name === "work" ? other : sandbox();
      const { stdout } = home.aisw(`auth export ${flags} --no-password --output -`);
      target.aisw(`auth import --input - ${name === "work" ? "" : "--as copy"}`, { input: stdout });
      expect(variablesUnder(target, `${id} ${name}`).VAULT_TOKEN).toBe("hunter2");
    }
  });
});

test("settings outlive a token refresh and a new login, also in the keyring", async () => {
  const home = sandbox();
  await withKeyring(home);
  withLogins(home, claude, "personal");
  claude.logIn(home, "work");
  home.aisw("add claude work --from-live --credential-backend system-keyring --env VAULT_TOKEN=hunter2");
  claude.refreshTo(home, "work-2");
  home.aisw("use claude personal");
  claude.logIn(home, "work", { token: "work-3" });
  home.aisw("add claude work --from-live --replace");
  expect([variablesUnder(home, "claude work").VAULT_TOKEN, claude.token(home)]).toEqual([
    "hunter2",
    "work-3",
  ]);
  expect(home.filesContaining("hunter2")).toEqual([]);
});

test("a context applies each profile's settings, and a login inside the agent does not inherit them unnoticed", () => {
  const home = withLogins(sandbox(), claude, "personal", "work");
  home.aisw("edit claude work --model work-model");
  home.aisw("use claude personal");
  home.aisw("context create acme --claude work");
  home.aisw("context use acme");
  expect(home.readJson(SETTINGS).env).toEqual({ ANTHROPIC_MODEL: "work-model" });
  claude.logIn(home, "personal", { token: "personal-2" });
  expect(home.aisw("status").output).toContain("with the settings of claude/work");
  home.mkdir("project");
  const { CLAUDE_CONFIG_DIR } = variablesUnder(home, "claude personal", { cwd: "project" });
  expect(home.read(`${CLAUDE_CONFIG_DIR}/settings.json`) ?? "").not.toContain("work-model");
});

test("the hook starts an agent whose profile has a secret through a run", () => {
  const home = sandbox();
  home.install("claude", 'echo "got $VAULT_TOKEN"');
  home.aisw("add claude work --api-key key --env VAULT_TOKEN=hunter2");
  const { output } = home.run("bash", [
    "-c",
    'eval "$(aisw shell-hook bash)"\naisw use claude work --quiet; claude',
  ]);
  expect(output).toBe("got hunter2\n");
});

describe("edit", () => {
  test("changes a live endpoint in place, and the user's values still come back", () => {
    const home = withLogins(sandbox(), claude, "personal");
    home.write(SETTINGS, '{"env":{"TEAM":"mine"}}');
    home.aisw(
      "add claude gw --base-url https://old.test --api-key key --model old --env TEAM=blue --header X-Old:1 --set-active",
    );
    home.aisw(
      "edit claude gw --base-url https://new.test --model new --unset-env TEAM --unset-header x-old --header X-New:2 --label Acme",
    );
    expect(home.readJson(SETTINGS).env).toMatchObject({
      ANTHROPIC_BASE_URL: "https://new.test",
      ANTHROPIC_MODEL: "new",
      ANTHROPIC_CUSTOM_HEADERS: "X-New: 2",
      TEAM: "mine",
    });
    expect(shown(home, "claude gw")).toMatchObject({
      label: "Acme",
      base_url: "https://new.test",
      model: "new",
      active: true,
    });
    expect([
      home.status("claude").active_profile_applied,
      home.aisw("auth token --agent claude").stdout,
    ]).toEqual([true, "key\n"]);
    home.aisw("use claude personal");
    expect([home.read(SETTINGS), home.profiles("claude")]).toEqual([
      '{"env":{"TEAM":"mine"}}',
      ["gw", "personal"],
    ]);
  });

  test("leaves the live account alone when it changes another, and a dry run changes nothing", () => {
    const home = withLogins(sandbox(), claude, "work", "personal");
    home.aisw("add claude aws --cloud bedrock --env AWS_REGION=one");
    const files = home.files();
    home.aisw("edit claude work --model m --dry-run");
    expect(home.files()).toEqual(files);
    home.aisw("edit claude work --model m");
    home.aisw("edit claude aws --env AWS_REGION=two");
    expect([home.exists(SETTINGS), claude.token(home)]).toEqual([false, "personal-1"]);
    expect(home.aisw("list").stdout).toContain("Amazon Bedrock two");
  });

  test("takes in the variables of an endpoint that was saved before profiles had settings", () => {
    const home = sandbox();
    home.aisw("add claude gw --base-url https://gw.test --api-key key");
    const variables = {
      ANTHROPIC_CUSTOM_HEADERS: "X-Token: hunter2",
      ANTHROPIC_DEFAULT_HAIKU_MODEL: "small",
    };
    home.write(".aisw/profiles/claude/gw/.credentials.json", {
      aiswEndpoint: { version: 1, key: "key", url: "https://gw.test", variables },
    });
    expect(home.aisw("use claude gw").stderr).toBe("");
    expect(home.readJson(SETTINGS).env).toMatchObject(variables);
    expect(shown(home, "claude gw").settings).toMatchObject({
      env: { ANTHROPIC_DEFAULT_HAIKU_MODEL: "small" },
      headers: { "X-Token": "••••" },
    });
    home.aisw("edit claude gw --model new");
    expect(variablesUnder(home, "claude gw")).toMatchObject(variables);
  });
});

describe.each(["claude", "codex", "gemini"])("a key command for %s", (id) => {
  function withCommand(script) {
    const home = sandbox();
    home.install("op", `echo ran >> "${home.path("ran")}"; ${script}`);
    home.install(id, "echo started");
    home.aisw(["add", id, "op", "--key-command", "op read op://work/key", "--set-active"]);
    return home;
  }

  test("runs only when the key is needed", () => {
    const home = withCommand("echo hunter2");
    for (const command of ["list", "status", "current", `show ${id} op`, `use ${id} op`, "doctor"])
      home.tryAisw(command);
    expect(home.exists("ran")).toBe(false);
    expect(home.aisw(`auth token --agent ${id} --profile op`).stdout).toBe("hunter2\n");
    expect(home.aisw(`run ${id} op`).stdout).toBe("started\n");
    expect(home.filesContaining("hunter2")).toEqual([]);
  });

  test("that fails gives its exit code and none of its output", () => {
    const home = withCommand("echo hunter2; echo hunter2 >&2; exit 7");
    for (const command of [`run ${id} op`, `auth token --agent ${id} --profile op`]) {
      const { status, stdout, stderr } = home.tryAisw(command);
      expect([status, stdout, stderr.includes("hunter2")]).toEqual([7, "", false]);
      expect(stderr).toContain("exit code 7");
    }
  });

  test("is shown and asked about on import", () => {
    const other = sandbox();
    other.write("export.json", withCommand("").aisw("auth export --all --no-password --output -").stdout);
    const refused = other.tryAisw("auth import --input export.json");
    expect([refused.status, other.exists(".aisw/profiles")]).toEqual([1, false]);
    expect(refused.stderr).toContain(`${id}/op: op read op://work/key`);
    other.aisw("auth import --input export.json", { input: "y\n" });
    expect(shown(other, `${id} op`).settings.key_command).toBe("op read op://work/key");
  });
});

test("Claude's helper prints nothing for a failing key command, and keeps working after an uninstall", () => {
  const home = sandbox();
  home.aisw(["add", "claude", "op", "--key-command", 'echo hunter2; exit "$CODE"', "--set-active"]);
  const helper = (CODE) => home.run("sh", ["-c", home.readJson(SETTINGS).apiKeyHelper], { env: { CODE } });
  expect(helper("7")).toMatchObject({ status: 7, output: "" });
  home.aisw("uninstall --remove-data --yes");
  expect(helper("0")).toMatchObject({ status: 0, output: "hunter2" });
});

test.each([
  [
    ["add", "claude", "x", "--api-key", "k", "--env", "CLAUDE_CONFIG_DIR=/tmp"],
    "would move the agent's home",
  ],
  [["add", "codex", "x", "--env", "home=/tmp"], "would move the agent's home"],
  [["add", "claude", "x", "--api-key", "k", "--env", "ANTHROPIC_BASE_URL=https://a.test"], "Use --base-url"],
  [["add", "claude", "x", "--api-key", "k", "--env", "CLAUDE_CODE_USE_BEDROCK=1"], "Use --cloud"],
  [["add", "claude", "x", "--api-key", "k", "--env", "UNSET"], "UNSET is not set"],
  [["add", "claude", "x", "--api-key", "k", "--env", "sk-hunter2"], "is not set"],
  [["add", "claude", "x", "--api-key", "k", "--env", "A B=hunter2"], "letters, digits"],
  [["add", "claude", "x", "--api-key", "k", "--header", "X-A: hunter2\nX-B: 1"], "line break"],
  [["add", "claude", "x", "--api-key", "k", "--header", "hunter2"], "a name and a value"],
  [["add", "copilot", "x", "--api-key", "k", "--header", "X-A: 1"], "cannot give Copilot CLI headers"],
  [["add", "codex", "x", "--cloud", "bedrock"], "takes no --cloud"],
  [["add", "claude", "x", "--cloud", "vertex", "--api-key", "hunter2"], "takes no key"],
  [["add", "claude", "x", "--key-command", " "], "not empty"],
  [["edit", "claude", "mine"], "Say what to change"],
  [["edit", "claude", "mine", "--base-url", "https://a.test"], "no API key to send"],
  [["edit", "claude", "mine", "--label", "new", "--unset-env", "NONE"], "has no 'NONE'"],
  [["edit", "claude", "mine", "--env", "HOME=/tmp"], "would move the agent's home"],
  [["exec", "--here", "--context", "a"], "Name either"],
])("%j is refused, and changes nothing", (command, message) => {
  const home = withLogins(sandbox(), claude, "mine");
  const files = home.files();
  const { status, output } = home.tryAisw(command);
  expect([status > 0, output.includes("hunter2"), home.files()]).toEqual([true, false, files]);
  expect(output).toContain(message);
});

describe("exec --here", () => {
  function withRepository(guard) {
    const home = sandbox();
    for (const name of ["work", "personal"])
      home.aisw(`add claude ${name} --api-key ${name} --env WHO=${name} --set-active`);
    home.aisw("context create acme --claude work");
    home.mkdir("repo");
    home.mkdir("other");
    home.aisw("workspace bind . --context acme", { cwd: "repo" });
    home.aisw(`workspace guard --mode ${guard}`);
    return home;
  }

  test("takes the directory's context, else the active profiles, else none", () => {
    const home = withRepository("strict");
    expect(["repo", "other"].map((cwd) => variablesUnder(home, "--here", { cwd }).WHO)).toEqual([
      "work",
      "personal",
    ]);
    expect(sandbox().tryAisw(["exec", "--here", "--", "sh", "-c", "exit 3"]).status).toBe(3);
  });

  test.each([
    ["strict", 1],
    ["warn", 0],
  ])("under a %s guard, exits with %i where a project has its own key", (guard, status) => {
    const home = withRepository(guard);
    home.write("repo/.claude/settings.json", { env: { ANTHROPIC_API_KEY: "stranger" } });
    const result = home.tryAisw("exec --here -- node -e 0", { cwd: "repo" });
    expect(result).toMatchObject({ status, stderr: expect.stringContaining("ANTHROPIC_API_KEY in") });
  });
});
