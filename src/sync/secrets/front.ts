import { createInterface } from "node:readline";
import {
  type JSONRPCMessage,
  SSEClientTransport,
  StreamableHTTPClientTransport,
  type Transport,
} from "@modelcontextprotocol/client";
import { textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import { sleep } from "../../system/processes/programs.ts";
import { print, promptStreams, STDERR, STDOUT } from "../../system/terminal.ts";
import type { Connection } from "./launch.ts";

// Stands in for a remote server over stdio, so that its token is in no client's file. Messages pass
// through unread in both directions. Only this file loads the MCP SDK.

const SERVER_ERROR = -32000;

/** Says what went wrong without the URL's path, the headers or the server's own words, any of which can hold the token. */
function describeFailure(
  name: string,
  { host }: URL,
  status: number | undefined,
  cause: string | undefined,
): string {
  const server = `The server '${name}' at ${host}`;
  if (status === 401 || status === 403)
    return `${server} refused its credentials (HTTP ${status}). Check its token in aisw's vault.`;
  if (status && status >= 300 && status < 400)
    return `${server} redirects to another address, where aisw does not send its token. Give that address as its URL.`;
  if (status) return `${server} answered with HTTP ${status}.`;
  return cause
    ? `${server} cannot be reached (${cause}).`
    : `${server} broke off, or did not answer as an MCP server.`;
}

/** Returns the exit code, once the client or the server has gone. */
export async function frontServer(
  name: string,
  { url, headers, transport: kind }: Connection,
): Promise<number> {
  let failure: { status?: number; cause?: string } = {};
  const watched = async (input: string | URL, init?: RequestInit): Promise<Response> => {
    const response = await fetch(input, init).catch((error: unknown) => {
      failure = {
        cause:
          textAt({ ...(error as Error) }, "code") ??
          (error as { cause?: { code?: string } }).cause?.code ??
          "no connection",
      };
      throw error;
    });
    // A server need not offer a stream for its own messages.
    if (kind === "sse" || init?.method === "POST")
      failure = { status: response.ok ? undefined : response.status };
    return response;
  };
  const options = { requestInit: { headers }, fetch: watched, redirectPolicy: "same-origin" as const };
  const transport: Transport =
    kind === "sse" ? new SSEClientTransport(url, options) : new StreamableHTTPClientTransport(url, options);

  /** The client's requests that have no answer yet, with their methods. */
  const open = new Map<unknown, string>();
  let end = (_code: number): void => {};
  const ended = new Promise<number>((resolve) => {
    end = resolve;
  });
  const finish = (): void => end(!isReady && (failure.status ?? failure.cause) ? 1 : 0);
  let [isClosing, isReady] = [false, false];
  const toClient = (message: object): void => {
    print(STDOUT, `${JSON.stringify(message)}\n`);
    if (!("method" in message)) open.delete(valueAt(message, "id"));
    if (isClosing && open.size === 0) finish();
  };
  const fail = (ids: unknown[]): void => {
    const message = describeFailure(name, url, failure.status, failure.cause);
    print(STDERR, `aisw: ${message}\n`);
    for (const id of ids.filter((each) => open.has(each)))
      toClient({ jsonrpc: "2.0", id, error: { code: SERVER_ERROR, message } });
  };
  transport.onmessage = (message) => {
    const version =
      "method" in message || open.get(valueAt(message, "id")) !== "initialize"
        ? undefined
        : textAt(message, "result", "protocolVersion");
    if (version) transport.setProtocolVersion?.(version);
    isReady ||= "result" in message;
    toClient(message);
  };
  transport.onerror = (error) => {
    // With SSE, the session ends with its one stream.
    if (kind !== "sse" || !isReady || !error.message.startsWith("SSE error")) return;
    fail([...open.keys()]);
    end(1);
  };

  const started = transport.start();
  // A request waits for what came before it to be accepted, but not for other requests to be answered.
  let accepted: Promise<unknown> = started.catch(() => {});
  createInterface({ input: promptStreams().input })
    .on("line", (line) => {
      const message = tryJson(line);
      const [id, method] = [valueAt(message, "id"), textAt(message, "method")];
      if (!textAt(message, "jsonrpc")) return;
      if (method === "notifications/cancelled") open.delete(valueAt(message, "params", "requestId"));
      const isRequest = method !== undefined && id !== undefined;
      if (isRequest) open.set(id, method);
      const sent = accepted
        .then(() => started)
        .then(() =>
          transport.send(message as JSONRPCMessage, {
            onRequestStreamEnd: () => open.has(id) && isRequest && fail([id]),
          }),
        )
        .catch(() => fail(isRequest ? [id] : []));
      if (!isRequest || method === "initialize") accepted = sent;
    })
    .on("close", () => {
      isClosing = true;
      void accepted.then(() => open.size === 0 && finish());
    });
  const code = await ended;
  if (transport instanceof StreamableHTTPClientTransport)
    await Promise.race([transport.terminateSession().catch(() => {}), sleep(1000)]);
  await transport.close();
  return code;
}
