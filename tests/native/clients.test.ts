import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { credentialsIn, startMock } from "../clients/mock.ts";
import { machine, NODE, native, wine } from "./machine.ts";

const GEMINI = join(import.meta.dirname, "../clients/node_modules/@google/gemini-cli/bundle/gemini.js");
// Wine 8 cannot set this option of a socket.
const PRELOAD = 'process.binding("tcp_wrap").TCP.prototype.setKeepAlive = () => 0;';

async function withClients() {
  const home = machine();
  const mock = await startMock(home, { proxy: false });
  const codexConfig = (store) =>
    `cli_auth_credentials_store = "${store}"\n[features]\nsecret_auth_storage = false\n`;
  home.write(".codex/config.toml", codexConfig("file"));
  Object.assign(home.env, {
    ANTHROPIC_BASE_URL: mock.url,
    GOOGLE_GEMINI_BASE_URL: mock.url,
    GEMINI_CLI_TRUST_WORKSPACE: "true",
    GEMINI_CLI_NO_RELAUNCH: "true",
    // Codex asks Windows for the user's folder, whatever USERPROFILE says.
    CODEX_HOME: native(home.path(".codex")),
  });
  const commands = {
    claude: [wine.programs.claude, "-p", "hi"],
    codex: [
      wine.programs.codex,
      "exec",
      "--skip-git-repo-check",
      "-m",
      "mock",
      "-c",
      `openai_base_url="${mock.url}/v1"`,
      "hi",
    ],
    gemini: [
      NODE,
      "-r",
      native(home.write("../preload.cjs", PRELOAD)),
      native(GEMINI),
      "-m",
      "gemini-2.5-flash",
      "-p",
      "hi",
    ],
  };
  /** The credentials that one prompt carries; with `profile`, through `exec`. */
  async function sentBy(tool, profile?) {
    const [program, ...args] = commands[tool];
    const options = {
      cwd: home.mkdir("project"),
      env: { SHIM_NO_LOCKS: tool === "codex" ? "1" : undefined },
    };
    mock.requests.length = 0;
    const { output } = await (profile
      ? home.tryAisw(["exec", tool, profile, "--", native(program), ...args], options)
      : home.start(program, args, options));
    expect(output).toContain("mock-reply");
    return credentialsIn(mock.modelCalls());
  }
  return { home, mock, sentBy, codexConfig };
}

describe.skipIf(!wine)("the Windows build of", () => {
  test.each(["claude", "codex", "gemini"])(
    "%s sends the chosen key, after a switch and in a run",
    async (tool) => {
      const { home, sentBy } = await withClients();
      for (const name of ["a", "b"])
        await home.aisw(`add ${tool} ${name} --api-key key-${name} --set-active`);
      await home.aisw("status");
      expect(await sentBy(tool)).toEqual(["key-b"]);
      expect(await sentBy(tool, "a")).toEqual(["key-a"]);
    },
  );

  test.each(["keyring item", "encrypted store"])(
    "codex sends the key that aisw put into its %s",
    async (store) => {
      const { home, sentBy, codexConfig } = await withClients();
      const usual = 'cli_auth_credentials_store = "keyring"\n';
      home.write(".codex/config.toml", store === "keyring item" ? codexConfig("keyring") : usual);
      await home.start(wine.programs.codex, ["login", "--with-api-key"], { input: "key-old\n" });
      await home.aisw("add codex old --from-live --credential-backend file");
      await home.aisw("add codex new --api-key key-new --set-active");
      expect(await sentBy("codex")).toEqual(["key-new"]);
    },
  );

  test.each([
    ["claude", ".aisw"],
    ["codex", ".aisw"],
    ["codex", "../R&D"],
  ])("%s gets an endpoint's key from %s", async (tool, folder) => {
    const { home, mock, sentBy } = await withClients();
    home.env.AISW_HOME = native(home.path(folder));
    await home.aisw(`add ${tool} gw --api-key key-gw --base-url ${mock.url}/gw --set-active`);
    expect(await sentBy(tool)).toEqual(["key-gw"]);
  });

  test.each(["claude", "codex"])("%s gets its key from a key command", async (tool) => {
    const { home, mock, sentBy } = await withClients();
    await home.aisw([
      "add",
      tool,
      "op",
      "--key-command",
      "echo key-op",
      "--base-url",
      `${mock.url}/gw`,
      "--set-active",
    ]);
    expect(await sentBy(tool)).toEqual(["key-op"]);
    expect((await home.aisw(`auth token --agent ${tool}`)).stdout.trim()).toBe("key-op");
  });
});
