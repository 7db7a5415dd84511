// One loopback server that plays every vendor: model APIs, OAuth issuers and an HTTPS proxy that
// answers for any host itself. Its refresh tokens are single-use, as the real ones are.
import { execFileSync } from "node:child_process";
import http from "node:http";
import https from "node:https";
import { onTestFinished } from "vitest";
import { codex, jwt } from "../support/agents.ts";
import { scriptedEvents } from "./tool-calls.ts";

const HOSTS = [
  "api.anthropic.com",
  "platform.claude.com",
  "claude.ai",
  "auth.openai.com",
  "oauth2.googleapis.com",
  "www.googleapis.com",
];

const sse = (...events) =>
  events
    .map((event) => `${event.type ? `event: ${event.type}\n` : ""}data: ${JSON.stringify(event)}\n\n`)
    .join("");

const CLAUDE_REPLY = sse(
  {
    type: "message_start",
    message: {
      id: "m",
      type: "message",
      role: "assistant",
      model: "m",
      content: [],
      usage: { input_tokens: 1, output_tokens: 1 },
    },
  },
  { type: "content_block_start", index: 0, content_block: { type: "text", text: "" } },
  { type: "content_block_delta", index: 0, delta: { type: "text_delta", text: "mock-reply" } },
  { type: "content_block_stop", index: 0 },
  { type: "message_delta", delta: { stop_reason: "end_turn" }, usage: { output_tokens: 1 } },
  { type: "message_stop" },
);
const CODEX_REPLY = sse(
  { type: "response.created", response: { id: "r" } },
  {
    type: "response.output_item.done",
    item: { type: "message", role: "assistant", content: [{ type: "output_text", text: "mock-reply" }] },
  },
  { type: "response.completed", response: { id: "r" } },
);
const GEMINI_REPLY = {
  candidates: [{ content: { role: "model", parts: [{ text: "mock-reply" }] }, finishReason: "STOP" }],
};
const MODEL_CALL = /\/v1\/messages(\?|$)|\/responses(\?|$)|:streamGenerateContent/;

function createCertificate(home) {
  const file = (name) => home.path(`../${name}`);
  const create = (name, ...flags) => {
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2".split(" ");
    const outputs = ["-subj", `/CN=${name}`, "-keyout", file(`${name}.key`), "-out", file(`${name}.pem`)];
    execFileSync("openssl", [...request, ...outputs, ...flags], { stdio: "ignore" });
  };
  create("authority");
  const names = `subjectAltName=${HOSTS.map((host) => `DNS:${host}`).join(",")}`;
  create(
    "server",
    "-CA",
    file("authority.pem"),
    "-CAkey",
    file("authority.key"),
    "-addext",
    names,
    "-addext",
    "basicConstraints=CA:FALSE",
  );
  return { path: file("authority.pem"), key: home.read("../server.key"), cert: home.read("../server.pem") };
}

export async function startMock(home, { proxy = true } = {}) {
  const mock = {
    requests: [],
    /** Who logs in next. */
    user: "nobody",
    spent: new Set(),
    /** The refresh tokens that were sent a second time. */
    reused: [],
    /** Access tokens that a model call is refused for, which makes a client refresh. */
    expired: new Set(),
    /** Model calls wait for this promise, if there is one. */
    gate: undefined,
    /** Tool calls that the model makes, one a turn, as `[name, arguments]`. */
    script: undefined,
    /** The `script` of a subagent, whose requests are those without the text `unless`. */
    delegated: undefined,
    /** What the client reported for each of them. */
    results: [],
    modelCalls: () => mock.requests.filter(({ url }) => MODEL_CALL.test(url)),
  };

  /** The tokens after `alice-1` are `alice-2`; each can be traded in once. */
  function grant(body) {
    const old = body.refresh_token;
    if (mock.spent.has(old)) {
      mock.reused.push(old);
      return undefined;
    }
    if (old) mock.spent.add(old);
    const token = old ? old.replace(/\d+$/, (count) => Number(count) + 1) : `${mock.user}-1`;
    return {
      user: token.split("-")[0],
      access_token: `access-${token}`,
      refresh_token: token,
      expires_in: 3600,
      token_type: "Bearer",
    };
  }

  function answer({ url, headers, body }) {
    const path = url.split("?")[0];
    const caller = /access-(\w+)/.exec(headers.authorization)?.[1];
    if (path.endsWith("/token") && !path.includes("deviceauth")) {
      const { user, ...tokens } =
        grant(body.startsWith("{") ? JSON.parse(body) : Object.fromEntries(new URLSearchParams(body))) ?? {};
      if (!user) return { error: "invalid_grant" };
      if (path === "/oauth/token") return { ...tokens, id_token: codex.idToken(user) };
      if (path === "/token") return { ...tokens, id_token: jwt({ sub: user, email: `${user}@example.com` }) };
      const account = { uuid: `uuid-${user}`, email_address: `${user}@example.com` };
      return {
        ...tokens,
        scope: "user:inference user:profile",
        account,
        organization: { uuid: "org-acme", name: "acme" },
      };
    }
    const events = mock.script && scriptedEvents(mock, path, body);
    if (events) return sse(...events);
    // The credential has arrived by now, and an error ends these clients at once.
    if (path.endsWith("/chat/completions") || path === "/models" || path.startsWith("/model/"))
      return { error: "enough" };
    if (path === "/copilot_internal/user") {
      const login = /_([a-z]+)$/.exec(headers.authorization)?.[1];
      return { login, copilot_plan: "individual", chat_enabled: true, endpoints: { api: mock.url } };
    }
    if (path.endsWith("/v1/messages")) return CLAUDE_REPLY;
    if (path.endsWith("/responses")) return CODEX_REPLY;
    if (path.endsWith(":streamGenerateContent"))
      return sse(path.includes("v1internal") ? { response: GEMINI_REPLY } : GEMINI_REPLY);
    return {
      "/api/oauth/profile": {
        account: { uuid: `uuid-${caller}`, email: `${caller}@example.com` },
        organization: { uuid: "org-acme", name: "acme", organization_type: "claude_max" },
      },
      "/api/accounts/deviceauth/usercode": { device_auth_id: "device", user_code: "CODE", interval: "0" },
      "/api/accounts/deviceauth/token": {
        authorization_code: "code",
        code_challenge: "challenge",
        code_verifier: "verifier",
      },
      "/backend-api/wham/accounts/check": {
        accounts: [
          {
            id: "acme",
            workspace_backend_origin: mock.url.replace("http", "https"),
            account_routing_override: "NO_CONSTRAINT",
          },
        ],
      },
      "/tokeninfo": { scope: "a", expires_in: 3000 },
      "/oauth2/v2/userinfo": { email: `${caller}@example.com` },
      "/v1internal:loadCodeAssist": { currentTier: { id: "standard-tier" }, cloudaicompanionProject: "p" },
    }[path];
  }

  async function handle(request, response) {
    const chunks = await request.toArray().catch(() => []);
    const seen = { url: request.url, headers: request.headers, body: Buffer.concat(chunks).toString() };
    mock.requests.push(seen);
    if (MODEL_CALL.test(seen.url)) await mock.gate;
    const isExpired = MODEL_CALL.test(seen.url) && mock.expired.has(credentialsIn([seen])[0]);
    const reply = isExpired ? { error: { type: "authentication_error" } } : (answer(seen) ?? {});
    const isStream = typeof reply === "string";
    response.writeHead(isExpired ? 401 : reply.error ? 400 : 200, {
      "content-type": isStream ? "text/event-stream" : "application/json",
    });
    response.end(isStream ? reply : JSON.stringify(reply));
  }

  const certificate = proxy ? createCertificate(home) : {};
  const secure = https.createServer(certificate, handle);
  const server = http.createServer(handle);
  server.on("connect", (_request, socket) => {
    socket.on("error", () => {}).write("HTTP/1.1 200 OK\r\n\r\n");
    secure.emit("connection", socket);
  });
  server.on("upgrade", (_request, socket) =>
    socket.on("error", () => {}).end("HTTP/1.1 426 Upgrade Required\r\ncontent-length: 0\r\n\r\n"),
  );
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(mock, {
    url: `http://127.0.0.1:${server.address().port}`,
    certificate: certificate.path,
  });
}

export function credentialsIn(requests) {
  const values = requests.flatMap(({ headers }) => [
    headers.authorization?.replace("Bearer ", ""),
    headers["x-api-key"],
    headers["x-goog-api-key"],
  ]);
  return [...new Set(values.filter(Boolean))];
}
