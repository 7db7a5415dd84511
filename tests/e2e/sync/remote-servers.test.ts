import { describe, expect, test } from "vitest";
import { startRemoteServer } from "../../support/remote-server.ts";
import { homeWith } from "../../support/setup.ts";

const TOKEN = "made-up-token";

/** Starts what Cursor would start, and says hello. */
function connect(remote, path, token = TOKEN, type = path === "sse" ? "sse" : "http") {
  const home = homeWith("cursor");
  const headers = { Authorization: "Bearer ${TOKEN}" };
  home.master({
    mcpServers: { web: { type, url: `${remote.url}/${path}`, headers } },
  });
  home.vault(`TOKEN=${token}\n`);
  home.sync();
  const { args } = home.servers("cursor").web;
  const front = home.startAisw(args.slice(args.indexOf("mcp")), { input: null });
  const send = (message) => front.child.stdin.write(`${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);
  const messages = () =>
    front.text.stdout
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const received = async (id) => {
    const find = () => messages().find((message) => message.id === id);
    await expect.poll(find, { timeout: 20_000 }).toBeDefined();
    return find();
  };
  const close = () => {
    front.child.stdin.end();
    return front;
  };
  send({ id: 1, method: "initialize", params: { protocolVersion: "2025-06-18" } });
  return { send, messages, received, close, front };
}

describe.each(["mcp", "sse"])("the launcher for a server at /%s", (path) => {
  test("passes requests and notifications both ways", async () => {
    const remote = await startRemoteServer(TOKEN);
    const { send, messages, received, close } = connect(remote, path);
    await received(1);
    send({ method: "notifications/initialized" });
    send({ id: 2, method: "tools/call", params: { name: "remote_marker" } });
    expect((await received("roots")).method).toBe("roots/list");
    send({ id: "roots", result: { roots: [{ uri: "file:///work" }] } });
    expect((await received(2)).result.content[0].text).toContain("file:///work");
    expect(messages().map(({ method }) => method)).toContain("notifications/message");
    expect(remote.requests.map(({ body }) => body).join()).toContain("notifications/initialized");
    expect(await close()).toMatchObject({ status: 0, stderr: "" });
  });

  test("reports a 401, without the token that the server echoes", async () => {
    const { received, close } = connect(await startRemoteServer(TOKEN), path, "made-up-wrong");
    expect((await received(1)).error.message).toContain("refused its credentials (HTTP 401)");
    const { status, output } = await close();
    expect([status, output.includes("made-up-wrong")]).toEqual([1, false]);
  });

  test("reports a server that is down", async () => {
    const remote = await startRemoteServer(TOKEN);
    remote.stop();
    const { received, close } = connect(remote, path);
    expect((await received(1)).error.message).toContain("cannot be reached");
    expect((await close()).status).toBe(1);
  });

  test("follows no redirect to another origin", async () => {
    const [remote, other] = [await startRemoteServer(TOKEN), await startRemoteServer(TOKEN)];
    remote.redirectTo = `${other.url}/${path}`;
    const { received, close } = connect(remote, path);
    expect((await received(1)).error.message).toContain("redirects to another address");
    await close();
    expect(other.requests).toEqual([]);
  });
});

describe("the launcher rewrites nothing", () => {
  const BIG = "12345678901234567891";
  const REQUEST = `{"id":${BIG}, "jsonrpc":"2.0","method":"tools/call","params":{"n":1.0,"text":"a\u2028b\\u00e9"}}`;
  const RESULT = `{"result":{"n":${BIG},"e":1E3},"extra":1,"jsonrpc":"2.0","id":${BIG}}`;
  const ERROR = `{"code":-32602,"message":"No such table","data":${BIG}}`;

  test.each([
    [200, "application/json", RESULT, RESULT],
    [
      200,
      "text/event-stream",
      `data: ${RESULT.replace(',"e"', ',\ndata: "e"')}\n\n`,
      RESULT.replace(',"e"', ', "e"'),
    ],
    [
      400,
      "application/json",
      `{"jsonrpc":"2.0","id":null,"error":${ERROR}}`,
      `{"jsonrpc":"2.0","id":${BIG},"error":${ERROR}}`,
    ],
    [
      400,
      "application/json",
      `{"error":{"code":1,"message":"Not ${TOKEN}"}}`,
      expect.stringMatching(/answered with HTTP 400\."}}$/),
    ],
  ])("HTTP %i as %s (%#)", async (status, type, body, expected) => {
    const remote = Object.assign(await startRemoteServer(TOKEN), { reply: { status, type, body } });
    const { received, close, front } = connect(remote, "mcp");
    await received(1);
    front.child.stdin.write(`${REQUEST}\n`);
    expect((await close()).stdout.split("\n").slice(1)).toEqual([expected, ""]);
    expect(remote.requests.map((request) => request.body)).toContain(REQUEST);
  });
});

test("an SSE server works though its entry says HTTP, and after its stream has ended", async () => {
  const remote = await startRemoteServer(TOKEN);
  const { send, received } = connect(remote, "sse", TOKEN, "http");
  expect((await received(1)).result.serverInfo.name).toBe("remote");
  send({ id: 2, method: "tools/call", params: { name: "remote_marker" } });
  await received("roots");
  remote.stream.end();
  expect((await received(2)).error.message).toContain("broke off");
  send({ id: 3, method: "tools/list" });
  expect((await received(3)).result.tools).toHaveLength(1);
});

test("a server with OAuth stays native, and one without a secret needs the launcher only for SSE in Codex", () => {
  const home = homeWith("codex", "cursor");
  const url = "https://web.example/mcp";
  home.master({ mcpServers: { login: { url, oauth: { clientId: "id" } }, events: { type: "sse", url } } });
  home.sync();
  const launched = (id) => Object.entries(home.servers(id)).flatMap(([name, { args }]) => (args ? name : []));
  expect([launched("codex"), launched("cursor")]).toEqual([["events"], []]);
});
