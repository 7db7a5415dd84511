import http from "node:http";
import { onTestFinished } from "vitest";

/**
 * An MCP server on loopback, at /mcp (streamable HTTP) and /sse, that wants `token`. Its one tool
 * sends a notification, asks the client for its roots, and answers with them.
 */
export async function startRemoteServer(token) {
  const remote = { requests: [], redirectTo: undefined, reply: undefined, stream: undefined, url: "" };
  const waiting = new Map();
  const event = (message) => `event: message\ndata: ${JSON.stringify({ jsonrpc: "2.0", ...message })}\n\n`;

  async function answer({ id, method, params, result }, send) {
    if (!method) return waiting.get(id)?.(result);
    if (id === undefined) return;
    if (method === "tools/call") {
      send({ method: "notifications/message", params: { level: "info", data: "working" } });
      send({ id: "roots", method: "roots/list" });
      const roots = await new Promise((resolve) => waiting.set("roots", resolve));
      return send({ id, result: { content: [{ type: "text", text: JSON.stringify(roots) }] } });
    }
    const results = {
      initialize: {
        protocolVersion: params?.protocolVersion,
        capabilities: { tools: {} },
        serverInfo: { name: "remote", version: "1" },
      },
      "tools/list": {
        tools: [
          { name: "remote_marker", description: "A tool", inputSchema: { type: "object", properties: {} } },
        ],
      },
      ping: {},
    };
    send(
      results[method]
        ? { id, result: results[method] }
        : { id, error: { code: -32601, message: "No such method" } },
    );
  }

  const server = http.createServer(async (request, response) => {
    const { url, method, headers } = request;
    const body = Buffer.concat(await request.toArray()).toString();
    remote.requests.push({ url, method, headers, body });
    if (remote.redirectTo) return response.writeHead(307, { location: remote.redirectTo }).end();
    if (headers.authorization !== `Bearer ${token}`)
      return response.writeHead(401).end(`Not ${headers.authorization}`);
    const open = () =>
      response.writeHead(200, { "content-type": "text/event-stream", "mcp-session-id": "one" });
    if (remote.reply && body.includes("tools/call"))
      return response
        .writeHead(remote.reply.status, { "content-type": remote.reply.type })
        .end(remote.reply.body);
    if (url === "/sse") {
      if (method !== "GET") return response.writeHead(405).end();
      remote.stream = open();
      return response.write("event: endpoint\ndata: /messages\n\n");
    }
    if (method !== "POST") return response.writeHead(405).end();
    const message = JSON.parse(body);
    const isStreamed = url === "/mcp" && message.method && message.id !== undefined;
    if (!isStreamed) response.writeHead(202).end();
    const stream = isStreamed ? open() : remote.stream;
    await answer(message, (reply) => stream.write(event(reply)));
    if (isStreamed) response.end();
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const stop = () => void server.close().closeAllConnections();
  onTestFinished(stop);
  return Object.assign(remote, { url: `http://127.0.0.1:${server.address().port}`, stop });
}
