import { rmSync, symlinkSync } from "node:fs";
import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { expect } from "vitest";
import { claude, codex, gemini } from "../support/agents.ts";
import { ROOT, sandbox } from "../support/sandbox.ts";
import { credentialsIn, startMock } from "./mock.ts";

if (Object.keys(networkInterfaces()).some((name) => name !== "lo")) {
  throw new Error("The real clients call home. Run these tests with: npm run test:clients");
}

/** A sandbox with the real clients on PATH, each pointed at the mock. */
export async function withClients() {
  const home = sandbox();
  const mock = await startMock(home);
  Object.assign(home.env, {
    PATH: `${home.bin}:${join(ROOT, "tests/clients/node_modules/.bin")}:/usr/bin:/bin`,
    HTTPS_PROXY: mock.url,
    NO_PROXY: "127.0.0.1,localhost",
    NODE_EXTRA_CA_CERTS: mock.certificate,
    SSL_CERT_FILE: mock.certificate,
    CODEX_REFRESH_TOKEN_URL_OVERRIDE: `${mock.url}/oauth/token`,
    CODEX_REVOKE_TOKEN_URL_OVERRIDE: `${mock.url}/oauth/revoke`,
    COPILOT_DEBUG_GITHUB_API_URL: mock.url,
    COPILOT_CACHE_HOME: home.path("../copilot-cache"),
    OPENCODE_DISABLE_MODELS_FETCH: "1",
    // With a plugin, OpenCode waits for an npm install of its own.
    npm_config_fetch_retries: "0",
    PI_OFFLINE: "1",
    PI_SKIP_VERSION_CHECK: "1",
    CODE_ASSIST_ENDPOINT: mock.url,
    GEMINI_CLI_TRUST_WORKSPACE: "true",
  });
  // Like many projects, this one has a .env that has nothing to do with any agent.
  home.write("project/.env", "UNRELATED=1\n");
  return Object.assign(home, { mock });
}

/** For programs that need a newer Node than aisw does. */
export function withNewerNode(home) {
  rmSync(join(home.bin, "node"));
  return home;
}

export const QWEN_OFFLINE = {
  general: { enableAutoUpdate: false },
  privacy: { usageStatisticsEnabled: false },
};

/** Puts OpenCode 2 before version 1 on PATH. Without `service`, each start has a server of its own. */
export function withOpenCode2(home, { service = false } = {}) {
  symlinkSync(
    join(ROOT, "tests/clients/node_modules/@opencode/cli-linux-x64/bin/opencode"),
    join(home.bin, "opencode"),
  );
  Object.assign(home.env, { OPENCODE_DISABLE_AUTOUPDATE: "1", OPENCODE_MODELS_URL: home.mock.url });
  if (!service) home.write(".config/opencode/service.json", { disabled: true });
  return home;
}

/** For each client, the arguments of one prompt, and what points its API calls at the mock. */
export const CLIENTS = [
  { ...claude, args: (extra, text) => [...extra, "-p", text], toMock: () => ({}) },
  {
    ...codex,
    args: (extra, text) => ["exec", "--skip-git-repo-check", ...extra, text],
    toMock: (url) => ({
      flags: [
        "-m",
        "mock-model",
        "-c",
        `openai_base_url="${url}/v1"`,
        "-c",
        `chatgpt_base_url="${url}/backend-api/"`,
      ],
    }),
  },
  {
    ...gemini,
    args: (extra, text) => [...extra, "-p", text],
    toMock: (url) => ({ flags: ["-m", "gemini-2.5-flash"], variables: { GOOGLE_GEMINI_BASE_URL: url } }),
  },
];

/** Sends one prompt with the real client. `bare` leaves it to the profile where that goes. */
export async function prompt(
  home,
  client,
  { through = [client.id], text = "hi", extra = [], env = {}, bare = false } = {},
) {
  const { flags = [], variables } = bare ? {} : client.toMock(home.mock.url);
  const [program, ...leading] = through;
  const args = [...leading, ...client.args([...flags, ...extra], text)];
  const result = await home.start(program, args, { cwd: "project", env: { ...variables, ...env } });
  expect(result.output).toContain("mock-reply");
  return result;
}

/** Every credential that the model calls of one prompt carry. */
export async function sentBy(home, client, options = {}) {
  const before = home.mock.modelCalls().length;
  await prompt(home, client, options);
  return credentialsIn(home.mock.modelCalls().slice(before));
}
