import { describe, expect, test } from "vitest";
import { AGENTS, claude, codex, copilot, opencode } from "../../support/agents.ts";
import { noKeyring, withKeyring } from "../../support/keyring.ts";
import { isBinary, sandbox } from "../../support/sandbox.ts";
import { markedSecret, noSecretSearch, runWatched } from "../../support/secrets.ts";

const LOGIN_FILES =
  /(^|\/)(\.credentials\.json|\.claude\.json|auth\.json|oauth_creds\.json|\.aisw-login|\.env|[\w.-]*endpoint-key)$|^\.copilot\/config\.json$|^\.aisw\/(profiles|backups\/[^/]+)\/copilot\/|^\.aisw\/endpoints\/|^logins\.json$/;
const SECRET = markedSecret("typed");

function watcher(home, homes = LOGIN_FILES) {
  const run = (command, options = {}) => runWatched(home, command, { homes, ...options });
  const expecting = (succeeds) => (command, options?) => {
    const result = run(command, options);
    expect(result.status === 0, `aisw ${command}\n${result.output}`).toBe(succeeds);
    expect(result.output).not.toContain("Unexpected failure");
    return result;
  };
  return { run, succeeds: expecting(true), fails: expecting(false) };
}

describe.skipIf(noSecretSearch || !isBinary)("secrets stay put", () => {
  test("the search notices a leak into output, arguments and files", () => {
    const home = sandbox();
    home.aisw(`add codex work --api-key ${SECRET}`);
    const { run } = watcher(home);
    for (const command of [
      ["auth", "token", "-a", "codex", "--profile", "work"],
      ["exec", "codex", "work", "--", "true", SECRET],
      "auth export --all --no-password --output elsewhere.json",
    ])
      expect(() => run(command)).toThrow();
  });

  test.each([...AGENTS, opencode, copilot])("$id: through every command that succeeds", (agent) => {
    const { id } = agent;
    const home = sandbox();
    const { succeeds } = watcher(home);
    const provider = agent === opencode ? "--provider openai" : "";
    agent.logIn(home, "alice", { token: markedSecret("alice") });
    succeeds("init --yes", { env: { SHELL: "/bin/bash" } });
    succeeds(`add ${id} key --api-key-stdin ${provider} --progress-json`, { input: SECRET });
    agent.refreshTo(home, markedSecret("refreshed"));
    const { backup_id } = succeeds("backup create --json").json.result;
    for (const command of [
      `use ${id} key --dry-run --json`,
      `use ${id} key`,
      `rename ${id} default alice`,
      `exec ${id} alice -- true`,
      `context create mine --${id} alice`,
      "context use mine --json",
      "workspace bind --default --context mine",
      "workspace status --json",
      "status --json",
      "list --json",
      "current",
      "auth list --json",
      "doctor --json",
      "repair --apply",
      "auth export --all --no-password --output logins.json",
      `remove ${id} key --yes`,
      `backup restore ${backup_id} --yes`,
      "backup list --json",
      `auth remove-credentials --agent ${id}`,
      "auth import --input logins.json",
      "uninstall --remove-data --yes",
    ])
      succeeds(command);
  });

  test.each(AGENTS)("$id: with an endpoint", ({ id }) => {
    const home = sandbox();
    const { succeeds } = watcher(home);
    succeeds(`add ${id} gateway --base-url https://llm.example.com --api-key-stdin`, { input: SECRET });
    succeeds(`add ${id} plain --api-key plain`);
    for (const command of [
      `use ${id} gateway`,
      "status --json",
      `exec ${id} gateway -- true`,
      `use ${id} plain`,
    ])
      succeeds(command);
  });

  test.each(["", " --json"])("when one is typed in the wrong place%s", (json) => {
    const home = sandbox();
    home.aisw(`add codex work --api-key ${SECRET}`);
    const { fails } = watcher(home);
    for (const command of [
      SECRET,
      `add ${SECRET} work`,
      `add codex ${SECRET} --api-key other`,
      `add codex other ${SECRET}`,
      `add codex other --apikey=${SECRET}`,
      `add codex other --api-key-stdin=${SECRET}`,
      `add codex other --api-key ${SECRET}`,
      `add codex other --api-key ${SECRET}\nsecond-line`,
      `add codex other --api-key other --credential-backend ${SECRET}`,
      `add codex other --api-key other --base-url ${SECRET}`,
      `add codex other --api-key other --base-url https://me:${SECRET}@llm.example.com`,
      `add codex other --api-key other --base-url https://llm.example.com/v1?api-key=${SECRET}`,
      `add codex other --api-key other --provider ${SECRET}`,
      `use codex ${SECRET}`,
      `rename codex work ${SECRET}`,
      `remove codex ${SECRET} --yes`,
      `backup restore ${SECRET}`,
      `context use ${SECRET}`,
      `context create mine --codex ${SECRET}`,
      `workspace bind --default --context ${SECRET}`,
      `auth token --agent codex --profile ${SECRET}`,
      `auth export --all --output - --password ${SECRET}`,
      `auth import --input {"agent":"codex","data":{"apiKey":"${SECRET}"}}`,
    ])
      fails(command + json);
  });

  test("when a remote's address holds one", () => {
    const home = sandbox();
    const url = `https://me:${SECRET}@git.example.com/acme/app.git`;
    const { succeeds, run } = watcher(home, /^repo\/\.git\/config$/);
    home.aisw("add codex work --api-key plain");
    home.aisw("context create acme --codex work");
    home.run("git", "init --quiet --template= repo");
    home.delete("repo/.git/config");
    home.write("repo/.git/config", `[remote "origin"]\n\turl = ${url}\n`);
    succeeds(`workspace bind --git-remote ${url} --context acme`);
    for (const command of ["workspace status --json", "workspace doctor", "project-bindings list --json"])
      run(command, { cwd: "repo" });
  });

  test.each([
    [".claude/.credentials.json", "claude", `{"claudeAiOauth": {"refreshToken": ${SECRET}}}`],
    [".claude.json", "claude", `{"primaryApiKey": "${SECRET}`],
    [".claude/settings.json", "claude", `{"env": {"ANTHROPIC_API_KEY" "${SECRET}"}}`],
    [".codex/auth.json", "codex", SECRET],
    [".codex/config.toml", "codex", `experimental_bearer_token = ${SECRET}`],
    [".codex/config.toml", "codex", `${SECRET} = 1\n${SECRET} = 2`],
    [".gemini/oauth_creds.json", "gemini", `["${SECRET}"]`],
    [".gemini/gemini-credentials.json", "gemini", SECRET],
    [".gemini/.env", "gemini", Buffer.from(`GEMINI_API_KEY=${SECRET}\xe9`, "latin1")],
    [".local/share/opencode/auth.json", "opencode", `{"openai": {"key": '${SECRET}'}}`],
    [".copilot/config.json", "copilot", `{"authTokens": "${SECRET}",,}`],
    [".aisw/profiles/codex/work/auth.json", "codex", `{"OPENAI_API_KEY": ${SECRET}`],
    [".aisw/config.json", "codex", `{"version": 2, "active": "${SECRET}"}`],
    [".aisw/workspaces.json", "codex", `{"guard_mode": "${SECRET}"}`],
  ])("when %s is damaged", (file, id, content) => {
    const home = sandbox();
    home.aisw(`add ${id} work --api-key plain ${id === "opencode" ? "--provider openai" : ""}`);
    home.write(file, content);
    const { run } = watcher(home, new RegExp(`${LOGIN_FILES.source}|^${file}$`));
    const outputs = [`use ${id} work`, `add ${id} live --from-live --json`, "status --json", "doctor"].map(
      (command) => run(command).output,
    );
    // Claude itself passes over damaged settings.
    if (file !== ".claude/settings.json") expect(outputs.join()).toContain(file);
  });

  test("when an export is damaged, or the password is wrong", () => {
    const home = sandbox();
    const { fails, succeeds } = watcher(home);
    claude.logIn(home, "alice", { token: SECRET });
    const password = (name) => ({ env: { AISW_PASSWORD: markedSecret(name) } });
    succeeds("auth export --agent claude --output sealed.json", password("right"));
    fails("auth import --input sealed.json", password("wrong"));
    const plain = succeeds("auth export --agent claude --no-password --output -", { prints: true }).stdout;
    for (const input of [
      SECRET,
      plain.slice(0, -100),
      plain.replace("claude", "codex"),
      JSON.stringify({ agent: SECRET, data: SECRET }),
      JSON.stringify({ agent: "codex", data: { apiKey: `${SECRET}\nmore` } }),
      JSON.stringify({ logins: [{ agent: "claude", secret: `{${SECRET}`, extras: {} }] }),
    ])
      fails("auth import --input -", { input });
  });

  test.skipIf(noKeyring)("a keyring profile's is written only where its agent reads it", async () => {
    const home = sandbox();
    await withKeyring(home);
    const { succeeds } = watcher(home, /^\.codex\/auth\.json$/);
    home.aisw("add codex plain --api-key plain");
    succeeds("add gemini key --api-key-stdin --credential-backend system-keyring --set-active", {
      input: SECRET,
    });
    codex.logIn(home, "alice", { token: SECRET });
    succeeds("add codex alice --from-live --credential-backend system-keyring");
    codex.refreshTo(home, markedSecret("refreshed"));
    for (const command of [
      "backup create",
      "use codex plain",
      "rename codex alice a",
      "remove codex a --yes",
    ])
      succeeds(command);
  });
});
