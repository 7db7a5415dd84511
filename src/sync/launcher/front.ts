import { setTimeout as sleep } from "node:timers/promises";
import { numberAt, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import { scanObject, skipTrivia } from "../../formats/json/scan.ts";
import type { Host } from "../../system/host.ts";
import { patientFetch } from "../../system/http.ts";
import { print, promptStreams, STDERR, STDOUT } from "../../system/terminal.ts";
import type { Connection } from "./launch.ts";
import { Undelivered } from "./link.ts";
import { isStateless, Session } from "./session.ts";

// Stands in for a remote server over stdio, so that its token is in no client's file. Each message
// arrives as it was written, in both directions.

const SERVER_ERROR = -32000;
/** How long answers are waited for once the client has gone. A subscription never gets one. */
const LAST_ANSWERS_MS = 30_000;

/** A request of the client's that has no answer yet. */
interface OpenRequest {
  /** Its id as it was written, which a number may not hold. */
  id: string;
  /** Set if ending its stream is the way to cancel it. */
  stream?: AbortController;
}

/** Says what went wrong without the URL's path, the headers or the server's own words, any of which can hold the token. */
function describeFailure(name: string, { host }: URL, { status, detail }: Undelivered): string {
  const server = `The server '${name}' at ${host}`;
  if (status === 401 || status === 403)
    return `${server} refused its credentials (HTTP ${status}). Check its token in aisw's vault.`;
  if (status && status >= 300 && status < 400)
    return `${server} redirects to another address, where aisw does not send its token. Give that address as its URL.`;
  if (status) return `${server} answered with HTTP ${status}.`;
  return detail
    ? `${server} cannot be reached (${detail}).`
    : `${server} broke off, or did not answer as an MCP server.`;
}

/** The text of a member of the JSON object `text`. */
function memberText(text: string, key: string): string | undefined {
  const open = skipTrivia(text, 0);
  const member =
    text[open] === "{" ? scanObject(text, open).members.findLast((each) => each.key === key) : undefined;
  return member && text.slice(member.valueStart, member.end);
}

/** The JSON-RPC error that the server sent with its HTTP status, unless that could hold the token. */
function errorIn({ status, detail }: Undelivered, { headers, url }: Connection): string | undefined {
  const secrets = [...Object.values(headers), url.pathname, url.search].flatMap((text) =>
    text.split(/[\s/?&=]/),
  );
  const isSafe =
    status !== 401 && status !== 403 && !secrets.some((word) => word.length >= 8 && detail.includes(word));
  return isSafe && numberAt(tryJson(detail), "error", "code") !== undefined
    ? memberText(detail, "error")
    : undefined;
}

/** Only a line feed ends a message. */
async function* linesOf(input: AsyncIterable<Buffer>): AsyncIterable<string> {
  let pieces: Buffer[] = [];
  for await (let chunk of input) {
    for (let end = chunk.indexOf("\n"); end >= 0; end = chunk.indexOf("\n")) {
      yield Buffer.concat([...pieces, chunk.subarray(0, end)]).toString();
      [pieces, chunk] = [[], chunk.subarray(end + 1)];
    }
    pieces.push(chunk);
  }
  yield Buffer.concat(pieces).toString();
}

/** Returns the exit code, once the client has gone and has had its answers. */
export async function frontServer(host: Host, name: string, connection: Connection): Promise<number> {
  const open = new Map<unknown, OpenRequest>();
  let [hasAnswered, hasFailed] = [false, false];
  let onIdle = (): void => {};
  const close = (id: unknown): void => {
    open.delete(id);
    if (open.size === 0) onIdle();
  };

  const receive = (text: string): void => {
    const messages = [tryJson(text)].flat().filter((each) => textAt(each, "jsonrpc"));
    if (messages.length === 0) return;
    // In JSON, a line break can only be white space.
    print(STDOUT, `${text.replace(/[\r\n]+/g, " ").trim()}\n`);
    for (const message of messages.filter((each) => valueAt(each, "method") === undefined)) {
      hasAnswered ||= valueAt(message, "result") !== undefined;
      close(valueAt(message, "id"));
    }
  };
  const fail = (ids: unknown[], failure = new Undelivered(undefined, "")): void => {
    const message = describeFailure(name, connection.url, failure);
    const own = errorIn(failure, connection);
    hasFailed = true;
    if (!own) print(STDERR, `aisw: ${message}\n`);
    const error = own ?? JSON.stringify({ code: SERVER_ERROR, message });
    for (const request of ids.flatMap((id) => open.get(id) ?? []))
      receive(`{"jsonrpc":"2.0","id":${request.id},"error":${error}}`);
  };
  const failOpen = (ids: unknown[], failure?: Undelivered): void => {
    if (ids.some((id) => open.has(id))) fail(ids, failure);
  };
  const session = new Session(connection, await patientFetch(host), {
    receive,
    lose: () => failOpen([...open.keys()]),
  });

  // A request waits for what came before it to be accepted, but not for other requests to be answered.
  let accepted: Promise<unknown> = Promise.resolve();
  for await (const text of linesOf(promptStreams().input)) {
    const value = tryJson(text);
    const messages = [value].flat().filter((each) => textAt(each, "jsonrpc"));
    if (messages.length === 0) continue;
    if (textAt(value, "method") === "notifications/cancelled") {
      const id = valueAt(value, "params", "requestId");
      const stream = open.get(id)?.stream;
      close(id);
      stream?.abort();
      if (stream) continue;
    }
    const ids = messages.flatMap((each) => (textAt(each, "method") ? (valueAt(each, "id") ?? []) : []));
    const stream = isStateless(value) ? new AbortController() : undefined;
    for (const id of ids) open.set(id, { id: memberText(text, "id") ?? JSON.stringify(id), stream });
    const sent = accepted
      .then(() =>
        session.send(
          { text, value: value as object },
          { signal: stream?.signal, onEnd: () => failOpen(ids) },
        ),
      )
      .catch((error: unknown) =>
        (ids.length > 0 ? failOpen : fail)(ids, error instanceof Undelivered ? error : undefined),
      );
    if (ids.length === 0 || textAt(value, "method") === "initialize") accepted = sent;
  }

  await accepted;
  if (open.size > 0)
    await Promise.race([
      new Promise<void>((resolve) => {
        onIdle = resolve;
      }),
      sleep(LAST_ANSWERS_MS, undefined, { ref: false }),
    ]);
  await session.close();
  return hasFailed && !hasAnswered ? 1 : 0;
}
