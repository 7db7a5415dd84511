import http from "node:http";
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { NodeStreamableHTTPServerTransport, toNodeHandler } from "@modelcontextprotocol/node";
import { createMcpHandler, fromJsonSchema, McpServer } from "@modelcontextprotocol/server";
import { onTestFinished } from "vitest";
import { PROGRAM } from "./sandbox.ts";
import { homeWith } from "./setup.ts";

export const [LEGACY, MODERN] = ["2025-11-25", "2026-07-28"];
const TOKEN = "made-up-token";
const said = (value) => ({ content: [{ type: "text", text: JSON.stringify(value) }] });
const taking = (properties) => ({ inputSchema: fromJsonSchema({ type: "object", properties }) });

function tools(remote) {
  const server = new McpServer({ name: "remote", version: "1" });
  server.registerTool("echo", taking({ value: {} }), said);
  const region = { type: "string", "x-mcp-header": "Region" };
  const inner = { type: "object", properties: { count: { type: "integer", "x-mcp-header": "Count" } } };
  server.registerTool("route", taking({ region, inner }), said);
  server.registerTool("wait", taking({ ms: { type: "number" } }), async ({ ms }, { mcpReq }) => {
    const progressToken = mcpReq._meta?.progressToken;
    for (const progress of progressToken === undefined ? [] : [1, 2])
      await mcpReq.notify({ method: "notifications/progress", params: { progressToken, progress } });
    await new Promise((resolve) => {
      const timer = setTimeout(resolve, ms);
      mcpReq.signal.addEventListener("abort", () => resolve([clearTimeout(timer), remote.cancelled++]));
    });
    return said("waited");
  });
  server.registerTool("ask", taking({}), async (_, { mcpReq }) => {
    const question = {
      message: "Who?",
      requestedSchema: { type: "object", properties: { name: { type: "string" } } },
    };
    if (remote.version === LEGACY) return said(await mcpReq.elicitInput(question));
    const answer = mcpReq.inputResponses?.who;
    const inputRequests = { who: { method: "elicitation/create", params: question } };
    return answer ? said(answer) : { resultType: "input_required", inputRequests };
  });
  return server;
}

/** A server on the official SDK that speaks one version of the protocol, and sends nothing to keep a stream alive. */
export async function startSdkServer(version) {
  const remote = { version, cancelled: 0, paramHeaders: [], url: "" };
  const sessions = new Map();
  const modern = toNodeHandler(createMcpHandler(() => tools(remote), { legacy: "reject", keepAliveMs: 0 }));

  async function legacy(request, response) {
    const id = request.headers["mcp-session-id"];
    if (id && !sessions.has(id)) return response.writeHead(404).end();
    const transport =
      sessions.get(id) ??
      new NodeStreamableHTTPServerTransport({
        keepAliveMs: 0,
        sessionIdGenerator: () => crypto.randomUUID(),
        onsessioninitialized: (made) => void sessions.set(made, transport),
      });
    if (!id) await tools(remote).connect(transport);
    return transport.handleRequest(request, response);
  }

  const server = http.createServer({ requestTimeout: 0 }, (request, response) => {
    if (request.headers.authorization !== `Bearer ${TOKEN}`) return response.writeHead(401).end();
    remote.paramHeaders.push(
      ...Object.entries(request.headers).filter(([name]) => name.startsWith("mcp-param-")),
    );
    return (version === MODERN ? modern : legacy)(request, response);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(remote, {
    url: `http://127.0.0.1:${server.address().port}/mcp`,
    restart() {
      sessions.clear();
      server.closeAllConnections();
    },
  });
}

/** The SDK's client, connected `directly` or through `aisw mcp launch`. */
export async function connect(remote, { directly = false, program = PROGRAM, type = "http" } = {}) {
  const versionNegotiation = { mode: remote.version === MODERN ? { pin: MODERN } : "auto" };
  const client = new Client(
    { name: "test", version: "1" },
    { capabilities: { elicitation: {} }, versionNegotiation },
  );
  client.setRequestHandler("elicitation/create", () => ({ action: "accept", content: { name: "Ann" } }));
  const home = homeWith();
  home.master({
    mcpServers: { web: { type, url: remote.url, headers: { Authorization: "Bearer ${TOKEN}" } } },
  });
  home.vault(`TOKEN=${TOKEN}\n`);
  await client.connect(
    directly
      ? new StreamableHTTPClientTransport(new URL(remote.url), {
          requestInit: { headers: { Authorization: `Bearer ${TOKEN}` } },
        })
      : new StdioClientTransport({
          command: program,
          args: ["mcp", "launch", "web"],
          env: home.env,
          cwd: home.dir,
        }),
  );
  onTestFinished(() => client.close());
  return Object.assign(client, {
    call: (name, args = {}, options?) => client.callTool({ name, arguments: args }, options),
  });
}
