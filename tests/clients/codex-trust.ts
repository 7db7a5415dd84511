import { expect } from "vitest";

/** As a user does under /hooks. The hash is Codex's own. */
export async function trustInCodex(home) {
  const server = home.start("codex", "app-server", { cwd: "project", input: null });
  const send = (message) => server.child.stdin.write(`${JSON.stringify(message)}\n`);
  send({ id: 1, method: "initialize", params: { clientInfo: { name: "test", version: "1" } } });
  send({ method: "initialized" });
  send({ id: 2, method: "hooks/list", params: { cwds: [home.path("project")] } });
  await expect.poll(() => server.text.stdout, { timeout: 30_000 }).toMatch(/"id":2.*\n/);
  server.child.stdin.end();
  await server;
  const { hooks } = JSON.parse(/^.*"id":2.*$/m.exec(server.text.stdout)[0]).result.data[0];
  const tables = hooks.map(
    ({ key, currentHash }) => `\n[hooks.state."${key}"]\ntrusted_hash = "${currentHash}"\n`,
  );
  home.write(".codex/config.toml", home.read(".codex/config.toml") + tables.join(""));
}
