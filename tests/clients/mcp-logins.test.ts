// Each real client authorises a server by itself, and the server says whose token arrives.
import { expect, test } from "vitest";
import { withKeys } from "../support/agents.ts";
import { PROGRAM } from "../support/sandbox.ts";
import { openTerminal } from "../support/terminal.ts";
import { CLIENTS, withClients, withOpenCode2 } from "./clients.ts";
import { startOAuthServer } from "./mcp-oauth.ts";

const [, CODEX] = CLIENTS;
const OPENCODE = {
  id: "opencode",
  keyFlags: "--provider openai",
  declare: (home, url) =>
    home.write(".config/opencode/opencode.json", { mcp: { linear: { type: "remote", url } } }),
  login: "opencode mcp auth linear",
  connect: () => ["mcp", "list"],
};

test.each([
  {
    id: "claude",
    declare: (home, url) => home.write(".claude.json", { mcpServers: { linear: { type: "http", url } } }),
    login: "claude mcp login linear",
    connect: () => ["mcp", "list"],
  },
  {
    id: "codex",
    declare: (home, url) =>
      home.write(".codex/config.toml", `[mcp_servers.linear]\nurl = "${url}"\nrequired = true\n`),
    login: "codex mcp login linear",
    connect: (home) => CODEX.args(CODEX.toMock(home.mock.url).flags, "hi"),
  },
  OPENCODE,
  { ...OPENCODE, version: 2, connect: () => ["run", "-m", "none/none", "hi"] },
])(
  "$id $version: a profile's own login reaches the server under that profile alone",
  async (client) => {
    const { id } = client;
    const home = client.version ? withOpenCode2(await withClients()) : await withClients();
    const server = await startOAuthServer();
    client.declare(home, `${server.url}/mcp`);
    for (const name of ["work", "personal"])
      home.aisw(`add ${id} ${name} --api-key key-${name} ${client.keyFlags ?? ""}`);
    const terminal = openTerminal(home, undefined, [900, 50]);

    async function authorise(user) {
      terminal.type(`clear; ${client.login}; echo "ended $?"`);
      await expect.poll(terminal.screen).not.toMatch(/ended \d/);
      await server.authorise(user, terminal.screen);
      await terminal.shows(/ended 0/);
    }
    async function userUnder(profile?) {
      server.tokens.length = 0;
      const [program, ...leading] = profile ? [PROGRAM, "run", id, profile, "--"] : [id];
      await home.start(program, [...leading, ...client.connect(home)], { cwd: "project" });
      return [...new Set(server.tokens.map((token) => token.split("-")[0]))].join();
    }

    home.aisw(`use ${id} work`);
    await authorise("worker");
    expect(await userUnder("personal")).toBe("worker");
    home.aisw(`edit ${id} work --own-mcp-login linear`);
    expect(await userUnder()).toBe("worker");
    expect(await userUnder("personal")).toBe("");
    home.aisw(`use ${id} personal`);
    expect(await userUnder()).toBe("");
    await authorise("person");
    expect(await userUnder()).toBe("person");
    expect(await userUnder("work")).toBe("worker");
    home.aisw(`use ${id} work`);
    expect(await userUnder()).toBe("worker");
    expect(await userUnder("personal")).toBe("person");
    expect(home.profiles(id)).toEqual(["personal", "work"]);
  },
  300_000,
);

test("gemini: a profile's own login reaches the server under that profile alone", async () => {
  const home = await withClients();
  const server = await startOAuthServer();
  const url = `${server.url}/mcp`;
  home.write(".gemini/settings.json", { mcpServers: { linear: { httpUrl: url, oauth: { enabled: true } } } });
  withKeys(home, { id: "gemini" }, "work", "personal").aisw("use gemini work");
  // Gemini CLI authorises a server only inside a conversation.
  home.write(".gemini/mcp-oauth-tokens.json", [
    {
      serverName: "linear",
      token: { accessToken: "worker", tokenType: "Bearer" },
      mcpServerUrl: url,
      updatedAt: 1,
    },
  ]);
  home.aisw("edit gemini work --own-mcp-login linear");
  home.aisw("use gemini personal");
  await home.start("gemini", "mcp list");
  expect(server.tokens).toEqual([]);
  await home.start(PROGRAM, "run gemini work -- mcp list");
  expect([...new Set(server.tokens)]).toEqual(["worker"]);
});
