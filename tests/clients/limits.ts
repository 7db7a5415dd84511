import http from "node:http";
import { onTestFinished } from "vitest";

/** Stands before the mock, and adds the caller's rate limits to each answer, as both vendors do. */
export async function withLimits(home) {
  const start = Math.floor(Date.now() / 1000);
  const limits = { used: { alice: 10, bob: 60, carol: 80 }, start, calls: [], before: undefined };
  const server = http.createServer(async (request, response) => {
    const user = /access-(\w+)/.exec(request.headers.authorization)?.[1];
    if (/\/(messages|responses)(\?|$)/.test(request.url)) {
      limits.calls.push(user);
      await limits.before?.(user);
    }
    const offset = Object.keys(limits.used).indexOf(user) * 600;
    const used = limits.used[user];
    const [short, long] = [start + 3600 + offset, start + 200_000 + offset];
    const headers = {
      "anthropic-ratelimit-unified-status": used < 100 ? "allowed" : "rejected",
      "anthropic-ratelimit-unified-representative-claim": "five_hour",
      "anthropic-ratelimit-unified-reset": short,
      "anthropic-ratelimit-unified-5h-utilization": used / 100,
      "anthropic-ratelimit-unified-5h-reset": short,
      "anthropic-ratelimit-unified-7d-utilization": 0.25,
      "anthropic-ratelimit-unified-7d-reset": long,
      "x-codex-primary-used-percent": used,
      "x-codex-primary-window-minutes": 300,
      "x-codex-primary-reset-at": short,
      "x-codex-secondary-used-percent": 25,
      "x-codex-secondary-window-minutes": 10_080,
      "x-codex-secondary-reset-at": long,
    };
    if (limits.isBusy) {
      response.writeHead(429, { "content-type": "application/json" });
      response.end(JSON.stringify({ error: { type: "rate_limit_error", message: "busy" } }));
      return;
    }
    if (used >= 100) {
      response.writeHead(429, { ...headers, "content-type": "application/json" });
      response.end(
        JSON.stringify({
          error: { type: request.url.includes("/messages") ? "rate_limit_error" : "usage_limit_reached" },
        }),
      );
      return;
    }
    const options = { method: request.method, headers: request.headers };
    const onward = http.request(home.mock.url + request.url, options, (reply) => {
      response.writeHead(reply.statusCode, { ...reply.headers, ...(used && headers) });
      reply.pipe(response);
    });
    request.pipe(onward.on("error", () => response.destroy()));
  });
  server.on("upgrade", (_request, socket) =>
    socket.on("error", () => {}).end("HTTP/1.1 426 Upgrade Required\r\ncontent-length: 0\r\n\r\n"),
  );
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(limits, { url: `http://127.0.0.1:${server.address().port}` });
}
