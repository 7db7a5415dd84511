import { setTimeout as sleep } from "node:timers/promises";
import {
  type JSONRPCMessage,
  SSEClientTransport,
  StreamableHTTPClientTransport,
  type Transport,
} from "@modelcontextprotocol/client";
import { createParser } from "eventsource-parser";
import type { Fetch } from "../../system/http.ts";
import type { Connection } from "./launch.ts";

// One session with a remote server. The SDK's transport sets the headers, keeps the streams open and resumes
// them. It would also parse and rewrite each message, so the text goes round it, by way of `fetch`.

/** Why a message was not delivered. */
export class Undelivered extends Error {
  readonly status: number | undefined;
  /** The server's answer, or without one the code of the failure. */
  readonly detail: string;
  /** The server has forgotten the session. */
  readonly isStale: boolean;

  constructor(status: number | undefined, detail: string, isStale = false) {
    super("Undelivered");
    this.status = status;
    this.detail = detail;
    this.isStale = isStale;
  }
}

export interface Listener {
  /** A message from the server, as it was sent. */
  receive(text: string): void;
  /** The one stream of an SSE session has ended. */
  lose(): void;
}

export interface SendOptions {
  headers?: Record<string, string>;
  signal?: AbortSignal;
  /** The stream on which the answer would come has ended. */
  onEnd?(): void;
}

export class Link {
  private readonly transport: Transport;
  private readonly started: Promise<void>;
  private readonly listener: Listener;
  /** The messages that are being sent, by the body that the SDK makes of each. */
  private readonly outgoing = new Map<string, { text: string; failure?: Undelivered }>();
  private count = 0;
  private streamFailure: Undelivered | undefined;

  constructor({ url, headers, transport }: Connection, fetch: Fetch, listener: Listener) {
    this.listener = listener;
    const options = {
      requestInit: { headers },
      fetch: (input: string | URL, init?: RequestInit) => this.exchange(fetch, input, init),
      redirectPolicy: "same-origin" as const,
    };
    this.transport =
      transport === "sse"
        ? new SSEClientTransport(url, options)
        : new StreamableHTTPClientTransport(url, options);
    this.started = this.transport.start();
    this.started.then(
      () => {
        this.transport.onerror = ({ message }) => message.startsWith("SSE error") && listener.lose();
      },
      () => {},
    );
  }

  setVersion(version: string): void {
    this.transport.setProtocolVersion?.(version);
  }

  /** `message` is `text`, parsed. Throws `Undelivered`. */
  async send(text: string, message: object, { headers, signal, onEnd }: SendOptions = {}): Promise<void> {
    const key = String(++this.count);
    const entry: { text: string; failure?: Undelivered } = { text };
    this.outgoing.set(key, entry);
    const standIn = Object.defineProperty(Array.isArray(message) ? [...message] : { ...message }, "toJSON", {
      value: () => Number(key),
    });
    try {
      await this.started;
      await this.transport.send(standIn as JSONRPCMessage, {
        headers,
        requestSignal: signal,
        onRequestStreamEnd: onEnd,
      });
    } catch {
      throw entry.failure ?? this.streamFailure ?? new Undelivered(undefined, "");
    } finally {
      this.outgoing.delete(key);
    }
  }

  /** With `politely`, the server is told that the session has ended. */
  async close({ politely = false } = {}): Promise<void> {
    this.transport.onerror = undefined;
    if (politely && this.transport instanceof StreamableHTTPClientTransport)
      await Promise.race([this.transport.terminateSession().catch(() => {}), sleep(1000)]);
    await this.transport.close();
  }

  private async exchange(fetch: Fetch, url: string | URL, init: RequestInit = {}): Promise<Response> {
    const entry = this.outgoing.get(String(init.body));
    const note = (failure: Undelivered | undefined): void => {
      if (entry) entry.failure = failure;
      else if (this.transport instanceof SSEClientTransport) this.streamFailure = failure;
    };
    const response = await fetch(url, entry ? { ...init, body: entry.text } : init).catch(
      (error: unknown) => {
        const { code, cause } = error as { code?: unknown; cause?: { code?: unknown } };
        note(
          new Undelivered(
            undefined,
            [cause?.code, code].find((each) => typeof each === "string") ?? "no connection",
          ),
        );
        throw error;
      },
    );
    const { status, ok, body } = response;
    const headers = new Headers([...response.headers]);
    if (ok && body && headers.get("content-type")?.includes("text/event-stream")) {
      note(undefined);
      return new Response(body.pipeThrough(this.tap()), { status, headers });
    }
    const text = await response.text();
    const isStale = status === 404 && new Headers(init.headers).has("mcp-session-id");
    note(ok ? undefined : new Undelivered(status, text, isStale));
    if (ok && entry && status !== 202) this.listener.receive(text);
    return new Response(text || null, { status, headers });
  }

  /** Passes a stream of events on, and gives the listener each message in it. */
  private tap(): TransformStream<Uint8Array, Uint8Array> {
    const decoder = new TextDecoder();
    const parser = createParser({
      onEvent: ({ event = "message", data }) => event === "message" && this.listener.receive(data),
    });
    return new TransformStream({
      transform(chunk, controller) {
        parser.feed(decoder.decode(chunk, { stream: true }));
        controller.enqueue(chunk);
      },
    });
  }
}
