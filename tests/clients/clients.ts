import { networkInterfaces } from "node:os";
import { join } from "node:path";
import { expect } from "vitest";
import { claude, codex, gemini } from "../support/agents.ts";
import { ROOT, sandbox } from "../support/sandbox.ts";
import { startMock } from "./mock.ts";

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
    CODE_ASSIST_ENDPOINT: mock.url,
    GEMINI_CLI_TRUST_WORKSPACE: "true",
  });
  // Like many projects, this one has a .env that has nothing to do with any agent.
  home.write("project/.env", "UNRELATED=1\n");
  return Object.assign(home, { mock });
}

/** For each client, the arguments and variables of one prompt. */
export const CLIENTS = [
  { ...claude, prompt: () => ({ args: ["-p", "hi"] }) },
  {
    ...codex,
    prompt: ({ url }) => ({
      args: [
        "exec",
        "--skip-git-repo-check",
        "-c",
        `openai_base_url="${url}/v1"`,
        "-c",
        `chatgpt_base_url="${url}/backend-api/"`,
        "hi",
      ],
    }),
  },
  {
    ...gemini,
    prompt: ({ url }) => ({
      args: ["-m", "gemini-2.5-flash", "-p", "hi"],
      env: { GOOGLE_GEMINI_BASE_URL: url },
    }),
  },
];

export function credentialsIn(requests) {
  const values = requests.flatMap(({ headers }) => [
    headers.authorization?.replace("Bearer ", ""),
    headers["x-api-key"],
    headers["x-goog-api-key"],
  ]);
  return [...new Set(values.filter(Boolean))];
}

/** Sends one prompt with the real client, and returns every credential that its model calls carried. */
export async function sentBy(home, client, options = {}) {
  const { args, env } = client.prompt(home.mock);
  const before = home.mock.modelCalls().length;
  const [program, ...leading] = options.through ?? [client.id];
  const { output } = await home.start(program, [...leading, ...args], {
    cwd: "project",
    env: { ...env, ...options.env },
  });
  expect(output).toContain("mock-reply");
  return credentialsIn(home.mock.modelCalls().slice(before));
}
