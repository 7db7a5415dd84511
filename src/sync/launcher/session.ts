import { setTimeout as sleep } from "node:timers/promises";
import { PROTOCOL_VERSION_META_KEY } from "@modelcontextprotocol/client";
import { pickKeys } from "../../agents/shared/grants.ts";
import { textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import type { Fetch } from "../../system/http.ts";
import type { Connection } from "./launch.ts";
import type { Listener, SendOptions } from "./link.ts";
import { Link, Undelivered } from "./link.ts";
import { paramHeaders } from "./param-headers.ts";

// What a client does for itself when it connects over HTTP, and leaves to the launcher over stdio.

export interface Message {
  text: string;
  value: object;
}

const CLOSE_AFTER_MS = 30_000;
const PAGES = 100;
const OWN_ID = "aisw-";
const INITIALIZED = { jsonrpc: "2.0", method: "notifications/initialized" };

/** Since protocol 2026-07-28 there are no sessions, and each request names its version. */
export function isStateless(request: unknown): boolean {
  return textAt(request, "params", "_meta", PROTOCOL_VERSION_META_KEY) !== undefined;
}

export class Session {
  private connection: Connection;
  private readonly fetch: Fetch;
  private readonly listener: Listener;
  private link: Link;
  /** The client's `initialize`, with which a new session begins. */
  private greeting: object | undefined;
  private isLost = false;
  private renewal: Promise<void> | undefined;
  /** The launcher's own requests, whose answers the client never sees. */
  private readonly waiting = new Map<unknown, (answer: unknown) => void>();
  private count = 0;
  private readonly schemas = new Map<unknown, unknown>();

  constructor(connection: Connection, fetch: Fetch, listener: Listener) {
    this.connection = connection;
    this.fetch = fetch;
    this.listener = listener;
    this.link = this.connect();
  }

  /** Throws `Undelivered`. */
  async send({ text, value }: Message, options: SendOptions): Promise<void> {
    const isGreeting = textAt(value, "method") === "initialize";
    if (isGreeting) this.greeting = value;
    if (this.isLost) await this.renew(this.link, isGreeting);
    const { link } = this;
    const headers = await this.headersFor(value);
    try {
      await link.send(text, value, { ...options, headers });
    } catch (error) {
      if (!(error instanceof Undelivered)) throw error;
      // Clients that do not say which transport a server has try both.
      const mayBeSse =
        isGreeting && this.connection.transport === "http" && [404, 405].includes(error.status ?? 0);
      if (!mayBeSse && !(error.isStale && this.greeting)) throw error;
      if (mayBeSse) this.connection = { ...this.connection, transport: "sse" };
      await this.renew(link, isGreeting);
      await this.link.send(text, value, options).catch((second: unknown) => {
        throw mayBeSse ? error : second;
      });
    }
  }

  close(): Promise<void> {
    return this.link.close({ politely: true });
  }

  private connect(): Link {
    const link = new Link(this.connection, this.fetch, {
      receive: (text) => {
        const value = tryJson(text);
        const version =
          textAt(value, "result", "serverInfo", "name") !== undefined &&
          textAt(value, "result", "protocolVersion");
        if (version) link.setVersion(version);
        if (textAt(value, "method") === "notifications/tools/list_changed") this.schemas.clear();
        for (const tool of [valueAt(value, "result", "tools") ?? []].flat())
          this.schemas.set(valueAt(tool, "name"), valueAt(tool, "inputSchema"));
        const waiter = valueAt(value, "method") === undefined && this.waiting.get(valueAt(value, "id"));
        if (waiter) waiter(value);
        else this.listener.receive(text);
      },
      lose: () => {
        this.isLost = true;
        void link.close();
        for (const waiter of this.waiting.values()) waiter(undefined);
        this.listener.lose();
      },
    });
    return link;
  }

  /** Starts a new session in place of `stale`, once for all the messages that find it so. */
  private renew(stale: Link, isGreeting: boolean): Promise<void> {
    if (this.renewal || stale !== this.link) return this.renewal ?? Promise.resolve();
    const start = async (): Promise<void> => {
      // It stays lost until the server has answered.
      this.isLost = true;
      // A request that is under way on it may yet be told that it is stale, and try again.
      void sleep(CLOSE_AFTER_MS, undefined, { ref: false }).then(() => stale.close());
      this.link = this.connect();
      if (this.greeting && !isGreeting) {
        await this.ask(this.greeting);
        await this.link.send(JSON.stringify(INITIALIZED), INITIALIZED);
      }
      this.isLost = false;
    };
    this.renewal = start().finally(() => {
      this.renewal = undefined;
    });
    return this.renewal;
  }

  private async ask(request: object): Promise<unknown> {
    const id = `${OWN_ID}${++this.count}`;
    const message = { ...request, id };
    try {
      return await new Promise((resolve, reject) => {
        this.waiting.set(id, resolve);
        this.link.send(JSON.stringify(message), message, { onEnd: () => resolve(undefined) }).catch(reject);
      });
    } finally {
      this.waiting.delete(id);
    }
  }

  private async headersFor(request: object): Promise<Record<string, string> | undefined> {
    if (textAt(request, "method") !== "tools/call" || !isStateless(request)) return undefined;
    const name = valueAt(request, "params", "name");
    const _meta = pickKeys(valueAt(request, "params", "_meta"), (key) => key !== "progressToken");
    // The client may have the list from an earlier start.
    for (
      let cursor: unknown, page = 0;
      !this.schemas.has(name) && page < PAGES && (page === 0 || cursor);
      page++
    ) {
      const answer = await this.ask({
        jsonrpc: "2.0",
        method: "tools/list",
        params: { cursor, _meta },
      }).catch(() => undefined);
      cursor = valueAt(answer, "result", "nextCursor");
    }
    return paramHeaders(this.schemas.get(name), valueAt(request, "params", "arguments"));
  }
}
