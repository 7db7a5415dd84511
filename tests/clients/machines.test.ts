import { describe, expect, test } from "vitest";
import { claude, codex, withKeys, withLogins } from "../support/agents.ts";
import { withMount, withSystemFiles } from "../support/machine.ts";
import { PROGRAM } from "../support/sandbox.ts";
import { CLIENTS, prompt, sentBy, withClients } from "./clients.ts";
import { credentialsIn, startMock } from "./mock.ts";
import { openClaude } from "./open-claude.ts";

const [realClaude, realCodex] = CLIENTS;
const run = (id, name) => ({ through: [PROGRAM, "run", id, name, "--"] });

async function onGateway() {
  const home = withLogins(await withClients(), claude, "personal");
  const gateway = await startMock(home, { proxy: false });
  home.aisw(`add claude gw --api-key gw-secret --base-url ${gateway.url} --set-active`);
  return { home, gateway };
}

test("a Claude that is open on a gateway never gets to send it a subscription token", async () => {
  const { home, gateway } = await onGateway();
  const session = openClaude(home);
  await session.say("one");
  expect(home.tryAisw("use claude personal").stderr).toContain(`process ${session.pid}`);
  await session.say("two");
  expect(await sentBy(home, realClaude, run("claude", "personal"))).toEqual(["access-personal-1"]);
  await session.close();
  home.aisw("use claude personal");
  expect(credentialsIn(gateway.requests)).toEqual(["gw-secret"]);
});

test("in the home folder, a run leaves the live gateway out", async () => {
  const { home, gateway } = await onGateway();
  const { output } = await home.startAisw("run claude personal -- -p hi", {
    env: { ANTHROPIC_API_KEY: "exported" },
  });
  expect(output).toContain("mock-reply");
  expect(credentialsIn(home.mock.modelCalls())).toEqual(["access-personal-1"]);
  expect(gateway.requests).toEqual([]);
  expect(home.tryAisw("exec claude personal -- claude -p hi").stderr).toContain("another directory");
});

test("a container with the mount that use names gets the gateway's key", async () => {
  const { home, gateway } = await onGateway();
  const folder = /also needs ~\/(.*) mounted/.exec(home.aisw("use claude gw").stdout)[1];
  home.mkdir("../bare/endpoints");
  const mounted = withMount(home, "../bare/endpoints", { source: folder });
  const container = withMount(mounted, ".aisw", { source: "../bare" });
  await prompt(container, realClaude);
  expect(credentialsIn(gateway.requests)).toEqual(["gw-secret"]);
});

test("Claude uses a login that was written in place", async () => {
  const home = withMount(
    withKeys(withLogins(await withClients(), claude, "alice"), claude, "work"),
    ".claude.json",
  );
  home.aisw("use claude work");
  expect(await sentBy(home, realClaude)).toEqual(["key-claude-work"]);
});

test("a Claude that went to the background holds its run", async () => {
  const home = withLogins(await withClients(), claude, "work", "personal");
  home.editJson(".claude.json", (state) =>
    Object.assign(state, { projects: { [home.path("project")]: { hasTrustDialogAccepted: true } } }),
  );
  const started = home.startAisw("run claude work -- --bg hi", { cwd: "project" });
  await new Promise((resolve) => started.child.once("exit", resolve));
  for (const command of ["use claude work", "remove claude work --yes"])
    expect(home.tryAisw(command).stderr).toMatch(/\(process \d+\)/);
  const endRun = () =>
    home.status("claude").sessions.map(({ pid }) => home.run("sh", ["-c", `kill -9 ${pid}`]));
  await expect.poll(endRun, { timeout: 30_000 }).toEqual([]);
  home.aisw("remove claude work --yes");
});

describe("status names what the client really sends", () => {
  test("a key in one of Claude's drop-in files", async () => {
    const file = "claude-code/managed-settings.d/10-auth.json";
    const home = withSystemFiles(withLogins(await withClients(), claude, "work"), {
      [file]: { env: { ANTHROPIC_API_KEY: "company" } },
    });
    expect(await sentBy(home, realClaude)).toEqual(["company"]);
    expect(home.status("claude")).toMatchObject({
      effective_profile: null,
      overridden_by: [{ file: `/etc/${file}` }],
    });
  });

  test("a provider in Codex's system settings", async () => {
    const plain = withKeys(await withClients(), codex, "work");
    plain.aisw("use codex work");
    const provider = `name = "corp"\nbase_url = "${plain.mock.url}/v1"\nexperimental_bearer_token = "company"`;
    const home = withSystemFiles(plain, {
      "codex/config.toml": `model_provider = "corp"\n[model_providers.corp]\n${provider}`,
    });
    expect(await sentBy(home, realCodex)).toEqual(["company"]);
    expect(home.status("codex")).toMatchObject({
      effective_profile: null,
      overridden_by: [{ file: "/etc/codex/config.toml" }],
    });
  });

  test("a login method that makes Codex delete the login, which the profile keeps", async () => {
    const plain = withLogins(await withClients(), codex, "work");
    const home = withSystemFiles(plain, { "codex/config.toml": 'forced_login_method = "api"' });
    expect(home.status("codex").overridden_by).toMatchObject([{ name: "forced_login_method" }]);
    await home.start("codex", realCodex.args(realCodex.toMock(home.mock.url).flags, "hi"), {
      cwd: "project",
    });
    expect(home.exists(".codex/auth.json")).toBe(false);
    plain.aisw("use codex work");
    expect(await sentBy(plain, realCodex)).toEqual(["access-work-1"]);
  });
});

test("a hook that Codex trusts fires in a run too, and trust given in a run reaches the default home", async () => {
  const home = withKeys(await withClients(), codex, "one", "two");
  home.aisw("use codex one");
  const hook = (name) => ({ hooks: [{ type: "command", command: `echo ${name} >>${home.path("fired")}` }] });
  home.write(".codex/hooks.json", { hooks: { UserPromptSubmit: [hook("first"), hook("second")] } });
  /** Trusts one hook as Codex's own screen does, through its app server. */
  const trust = async ([program, ...leading], index) => {
    const server = home.start(program, [...leading, "app-server"], { cwd: "project", input: null });
    const call = async (id, method, params) => {
      server.child.stdin.write(`${JSON.stringify({ id, method, params })}\n`);
      const find = () =>
        server.text.stdout
          .split("\n")
          .slice(0, -1)
          .map((line) => JSON.parse(line))
          .find((each) => each.id === id);
      await expect.poll(find, { timeout: 30_000 }).toBeDefined();
      return find().result;
    };
    await call(1, "initialize", { clientInfo: { name: "test", version: "1" } });
    const { key, currentHash } = (await call(2, "hooks/list", { cwds: [home.path("project")] })).data[0]
      .hooks[index];
    await call(3, "config/value/write", {
      keyPath: "hooks.state",
      value: { [key]: { trusted_hash: currentHash } },
      mergeStrategy: "upsert",
    });
    server.child.stdin.end();
    await server;
  };
  const fired = async (options?) => {
    home.write("fired", "");
    await prompt(home, realCodex, options);
    return home.read("fired").split("\n").filter(Boolean).sort();
  };
  await trust(["codex"], 0);
  expect(await fired()).toEqual(["first"]);
  expect(await fired(run("codex", "two"))).toEqual(["first"]);
  await trust(run("codex", "two").through, 1);
  expect(await fired()).toEqual(["first", "second"]);
  expect(home.read(".codex/config.toml")).not.toContain(".aisw");
});
