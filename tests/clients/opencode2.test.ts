// OpenCode 2 keeps its logins in a database, hands its work to a service, and reads its settings differently.
import { describe, expect, onTestFinished, test } from "vitest";
import { opencode } from "../support/agents.ts";
import { changingCalls, checkpoint, tryWithFault } from "../support/faults.ts";
import { withReadOnly } from "../support/machine.ts";
import { startRemoteServer } from "../support/remote-server.ts";
import { PROGRAM } from "../support/sandbox.ts";
import { skillText } from "../support/setup.ts";
import { openTerminal } from "../support/terminal.ts";
import { withClients, withOpenCode2 } from "./clients.ts";
import { credentialsIn } from "./mock.ts";
import { count, homeFor, longest } from "./sync-homes.ts";

async function withProviders() {
  const home = await withClients();
  const provider = {
    npm: "@ai-sdk/openai-compatible",
    options: { baseURL: `${home.mock.url}/v1` },
    models: { m: {} },
  };
  home.write(".config/opencode/opencode.json", { provider: { first: provider, second: provider } });
  return Object.assign(home, {
    oc: (args, options = {}) => home.start("opencode", args, { cwd: "project", ...options }),
    async sent(provider, ...through) {
      const [program, ...args] = through.length > 0 ? through : ["opencode"];
      home.mock.requests.length = 0;
      const { output } = await home.start(program, [...args, "run", "-m", `${provider}/m`, "hi"], {
        cwd: "project",
      });
      return credentialsIn(home.mock.requests.filter(({ url }) => url.includes("/chat/"))).join() || output;
    },
  });
}
const exported = async (home) => (await home.oc("auth export")).json;
const addKeys = (home) => {
  for (const name of ["one", "two"]) home.aisw(`add opencode ${name} --provider first --api-key key-${name}`);
};

describe("logins", () => {
  test("a switch reaches the running service, and a run has its own login", async () => {
    const home = withOpenCode2(await withProviders(), { service: true });
    onTestFinished(() => home.oc("service stop"));
    addKeys(home);
    for (const name of ["one", "two"]) {
      home.aisw(`use opencode ${name}`);
      expect(await home.sent("first")).toBe(`key-${name}`);
      // The service holds no conversation of its own.
      expect(home.status("opencode")).toMatchObject({
        active_profile: name,
        active_profile_applied: true,
        sessions: [],
      });
    }
    expect(await home.sent("first", PROGRAM, "run", "opencode", "one", "--")).toBe("key-one");
    expect(await home.sent("first", PROGRAM, "exec", "opencode", "one", "--", "opencode")).toBe("key-one");
    expect(await home.sent("first")).toBe("key-two");
    expect((await home.oc("session list --format json")).json).toHaveLength(3);
  });

  test("profiles from version 1 work before and after its database is migrated", async () => {
    const home = await withProviders();
    opencode.set(home, { second: { type: "api", key: "untouched" } });
    opencode.logIn(home, "alice");
    home.aisw("add opencode alice --from-live --provider openai");
    addKeys(home);
    home.aisw("use opencode one");
    expect(await home.sent("first")).toBe("key-one");
    withOpenCode2(home).aisw("use opencode two");
    expect([await home.sent("first"), await home.sent("second")]).toEqual(["key-two", "untouched"]);
    const imported = (await exported(home)).find(({ integrationID }) => integrationID === "openai").value;
    home.aisw("auth remove-credentials --agent opencode --provider openai");
    for (const name of ["one", "alice"]) home.aisw(`use opencode ${name}`);
    expect(await home.sent("first")).toBe("key-one");
    expect((await exported(home)).map(({ value }) => value)).toContainEqual(imported);
    expect(home.profiles("opencode")).toEqual(["alice", "one", "two"]);
  });

  test("a refreshed token is saved, and the user's other accounts stay", async () => {
    const home = withOpenCode2(await withProviders());
    const account = (user, token, active, expires = 2e12) => ({
      id: `cred_${token}`,
      integrationID: "openai",
      label: user,
      active,
      value: {
        type: "oauth",
        methodID: "chatgpt-browser",
        access: "a",
        refresh: token,
        expires,
        metadata: { accountID: user, scopes: ["a"] },
      },
    });
    const put = (...accounts) => home.oc("auth import", { input: JSON.stringify(accounts) });
    await put(account("spare", "spare1", false), account("alice", "alice1", true));
    home.aisw("add opencode alice --from-live");
    home.aisw("add opencode key --provider openai --api-key made-up");
    const refresh = `UPDATE credential SET value = json_set(value, '$.refresh', 'alice2', '$.expires', 2100000000000) WHERE label = 'alice'`;
    const script = `new (require("node:sqlite").DatabaseSync)(".local/share/opencode/opencode.db").exec(process.argv[1])`;
    await home.start(`${import.meta.dirname}/node_modules/.bin/node`, ["-e", script, refresh]);
    home.aisw("use opencode key");
    expect(home.run("grep", ["-rla", "alice2", ".local"]).stdout).toBe("");
    home.aisw("use opencode alice");
    expect((await exported(home)).map(({ label, active, value }) => [label, active, value])).toEqual([
      ["spare", false, account("spare", "spare1").value],
      ["alice", true, account("alice", "alice2", true, 2.1e12).value],
    ]);
  });

  test("a token that was refreshed before a switch inside OpenCode is the one that aisw hands out", async () => {
    const home = withOpenCode2(await withProviders());
    const account = (user, active, refresh, expires) => ({
      id: `cred_${user}`,
      integrationID: "openai",
      label: user,
      active,
      value: {
        type: "oauth",
        methodID: "chatgpt-browser",
        access: `a-${refresh}`,
        refresh,
        expires,
        metadata: { accountID: user },
      },
    });
    const soon = Date.now() + 3_600_000;
    await home.oc("auth import", {
      input: JSON.stringify([account("carol", false, "carol1", soon), account("bob", true, "bob1", soon)]),
    });
    home.aisw("add opencode bob --from-live");
    const refresh = `UPDATE credential SET value = json_set(value, '$.refresh', 'bob2', '$.expires', ${soon + 1000}) WHERE label = 'bob'`;
    const script = `new (require("node:sqlite").DatabaseSync)(".local/share/opencode/opencode.db").exec(process.argv[1])`;
    await home.start(`${import.meta.dirname}/node_modules/.bin/node`, ["-e", script, refresh]);
    expect(await home.oc("auth switch openai carol")).toMatchObject({ status: 0 });

    const command = "auth export --agent opencode --profile bob --no-password --output -";
    expect(withReadOnly(home, ".local/share/opencode", command)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("bob2"),
    });
    expect((await home.start(PROGRAM, "exec opencode bob -- opencode auth export")).stdout).toContain("bob2");
    expect(home.profiles("opencode")).toEqual(["bob"]);
  });

  test("a stored key beats one in the settings", async () => {
    const home = withOpenCode2(await withProviders());
    home.editJson(".config/opencode/opencode.json", ({ provider }) =>
      Object.assign(provider.first.options, { apiKey: "configured" }),
    );
    addKeys(home);
    home.aisw("use opencode one");
    expect(await home.sent("first")).toBe("key-one");
    home.aisw("verify");
  });

  test("a switch that is killed, or finds the disk full, happens whole or not at all", async () => {
    const home = withOpenCode2(await withProviders());
    addKeys(home);
    home.aisw("use opencode one");
    const restore = checkpoint(home);
    const calls = changingCalls(home, "use opencode two").filter(({ line }) =>
      /journal|opencode\.db/.test(line),
    );
    const outcomes = new Set();
    for (const [call, fault] of calls.flatMap((call) => [
      [call, "kill -9"],
      [call, "one ENOSPC"],
    ])) {
      restore();
      tryWithFault(home, "use opencode two", call, fault);
      const { active_profile, active_profile_applied } = home.status("opencode");
      outcomes.add(`${active_profile} ${active_profile_applied}`);
    }
    expect([...outcomes].sort()).toEqual(["one true", "two true"]);
  });

  test("its own login runs without the service, in a scratch home", async () => {
    const home = withOpenCode2(await withProviders(), { service: true });
    const { output } = await home.startAisw("add opencode new --provider no-such-provider");
    expect(output).toContain("no-such-provider");
    expect(output).not.toMatch(/unrecognized|unknown flag/i);
    expect(home.exists(".local/state/opencode/service.json")).toBe(false);
  });
});

describe("sync", () => {
  const version2 = async () => withOpenCode2(await homeFor("opencode"));

  test("instructions, a skill, a subagent and a server arrive, though it reads no CLAUDE.md", async () => {
    const home = await version2();
    home.write(".claude/CLAUDE.md", "Say MAIN-MARKER.\n");
    home.write(".claude/skills/marked-skill/SKILL.md", skillText("marked-skill"));
    home.write(
      ".claude/agents/marked-helper.md",
      "---\nname: marked-helper\ndescription: Helps\n---\nHelp.\n",
    );
    home.write(".claude.json", { mcpServers: { docs: home.server("docs", "an-argument") } });
    home.sync("--from claude --target claude,opencode");
    const body = longest(await home.prompt());
    expect([count(body, "MAIN-MARKER"), /marked-skill/.test(body), /marked-helper/.test(body)]).toEqual([
      1,
      true,
      true,
    ]);
    expect(home.started("docs").args).toEqual(["an-argument"]);
  });

  test.each(["before", "after"])(
    "a deny behind the user's catch-all holds, synced %s the upgrade",
    async (when) => {
      const home = await homeFor("opencode");
      home.aisw([
        "settings",
        "set-raw",
        "-a",
        "opencode",
        "permission",
        '{"bash":{"ls *":"allow"},"*":"allow"}',
      ]);
      home.master({ targets: ["opencode"], permissions: { deny: ["bash:touch no *", "read:key.txt"] } });
      if (when === "before") home.sync();
      withOpenCode2(home);
      if (when === "after") home.sync();
      home.aisw("sync --check");
      const read = ["read", { path: home.write("project/key.txt", "THE-KEY") }];
      await home.prompt([], [read, ...["no", "yes"].map((name) => ["shell", { command: `touch ${name}` }])]);
      expect(["no", "yes"].filter((name) => home.exists(`project/${name}`))).toEqual(["yes"]);
      expect(home.mock.results.join()).not.toContain("THE-KEY");
    },
  );

  test("a command's text reaches the model with its argument", async () => {
    const home = await version2();
    home.master({ targets: ["opencode"], models: { opencode: "mock/m" } });
    home.inMaster("commands/greet.md", "---\ndescription: Says hello\n---\nCOMMAND-MARKER $ARGUMENTS\n");
    home.sync();
    const terminal = openTerminal(home);
    terminal.type("cd project; opencode; echo ended $?");
    await terminal.shows(/\bm\b.*mock/);
    terminal.press("-l", "/greet");
    await terminal.shows("Says hello");
    terminal.press("-l", " one");
    await terminal.shows("/greet one");
    terminal.press("Enter");
    await expect
      .poll(() => home.mock.requests.map(({ body }) => body).join(), { timeout: 30_000 })
      .toContain("COMMAND-MARKER one");
    await expect
      .poll(() => [terminal.press("C-c"), terminal.screen()].join(), { timeout: 30_000, interval: 500 })
      .toMatch(/ended \d|\$ \^C|# \^C/);
  });

  test("a remote server's tool can be called until it is denied", async () => {
    const [home, remote] = [await version2(), await startRemoteServer("made-up")];
    const srv = { url: `${remote.url}/mcp`, headers: { Authorization: "Bearer ${TOKEN}" } };
    home.master({ targets: ["opencode"], mcpServers: { srv } });
    home.vault("TOKEN=made-up\n");
    home.sync();
    // It connects in the background, and calls a server's tools from code.
    const script = [
      ["shell", { command: "sleep 4" }],
      ["execute", { code: "return await tools.srv.remote_marker({})" }],
    ];
    await home.prompt([], script);
    home.aisw("settings set -a opencode deny mcp:srv:remote_marker");
    await home.prompt([], script);
    expect(remote.requests.filter(({ body }) => body.includes("tools/call"))).toHaveLength(1);
  });

  test("a hook blocks a call, and adds to a prompt and a result", async () => {
    const home = await version2();
    const context = `echo '{"hookSpecificOutput":{"additionalContext":"AFTER-MARKER"}}'`;
    home.aisw(["hook", "add", "guard", "--matcher", "Bash", "! grep -q denied || exit 2"]);
    home.aisw(["hook", "add", "after", "--event", "PostToolUse", context]);
    home.aisw(["hook", "add", "start", "--event", "SessionStart", "echo START-MARKER"]);
    home.sync("--only hooks");
    const bodies = await home.prompt(
      [],
      ["denied", "fine"].map((name) => ["shell", { command: `touch ${name}` }]),
    );
    expect(["denied", "fine"].filter((name) => home.exists(`project/${name}`))).toEqual(["fine"]);
    expect(longest(bodies)).toMatch(/START-MARKER[\s\S]*AFTER-MARKER/);
  });
});
