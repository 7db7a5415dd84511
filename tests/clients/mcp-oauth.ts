import http from "node:http";
import { expect, onTestFinished } from "vitest";

/** An MCP server behind OAuth, on loopback. Whoever `server.user` names is signed in to its browser page. */
export async function startOAuthServer() {
  const server = { user: "nobody", url: "", tokens: [], count: 0 };
  const results = (params) => ({
    initialize: {
      protocolVersion: params?.protocolVersion,
      capabilities: { tools: {} },
      serverInfo: { name: "linear", version: "1" },
    },
    "tools/list": { tools: [] },
  });

  function answer({ method, url, headers }, body) {
    const { pathname, searchParams } = new URL(url, server.url);
    if (pathname.includes("oauth-protected-resource"))
      return [200, { resource: `${server.url}/mcp`, authorization_servers: [server.url] }];
    if (pathname.includes("oauth-authorization-server"))
      return [
        200,
        {
          issuer: server.url,
          authorization_endpoint: `${server.url}/authorize`,
          token_endpoint: `${server.url}/token`,
          registration_endpoint: `${server.url}/register`,
          response_types_supported: ["code"],
          code_challenge_methods_supported: ["S256"],
        },
      ];
    if (pathname === "/register")
      return [201, { ...JSON.parse(body), client_id: `client-${++server.count}` }];
    if (pathname === "/authorize") {
      const location = `${searchParams.get("redirect_uri")}?code=code&state=${searchParams.get("state")}`;
      return [302, {}, { location }];
    }
    if (pathname === "/token") {
      const name = `${server.user}-${++server.count}`;
      return [
        200,
        { access_token: name, refresh_token: `r-${name}`, token_type: "Bearer", expires_in: 3600 },
      ];
    }
    if (pathname !== "/mcp") return [404, {}];
    const metadata = `${server.url}/.well-known/oauth-protected-resource`;
    if (!headers.authorization)
      return [401, {}, { "www-authenticate": `Bearer resource_metadata="${metadata}"` }];
    server.tokens.push(headers.authorization.replace("Bearer ", ""));
    if (method !== "POST") return [405, {}];
    const { id, method: call, params } = JSON.parse(body);
    const result = results(params)[call];
    if (id === undefined) return [202];
    return [
      200,
      { jsonrpc: "2.0", id, ...(result ? { result } : { error: { code: -32601, message: "No" } }) },
    ];
  }

  const listener = http.createServer(async (request, response) => {
    const [status, json, headers] = answer(request, Buffer.concat(await request.toArray()).toString());
    response.writeHead(status, { "content-type": "application/json", ...headers }).end(JSON.stringify(json));
  });
  await new Promise((resolve) => listener.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void listener.close().closeAllConnections());
  server.url = `http://127.0.0.1:${listener.address().port}`;

  /** Signs in as `user` at the address that `shown` comes to have, as a browser would. */
  async function authorise(user, shown) {
    server.user = user;
    const address = () => /http:\/\/127[\d.:]+\/authorize\?[\w%&=.+~*-]+/.exec(shown())?.[0];
    await expect.poll(() => address() ?? shown(), { timeout: 30_000 }).toMatch(/^http:\S+$/);
    await fetch(address());
  }
  return Object.assign(server, { authorise });
}
