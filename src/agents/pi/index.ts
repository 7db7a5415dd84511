import { join } from "node:path";
import { type Edit, parseJson } from "../../formats/json/json.ts";
import { literalOf } from "../../formats/references.ts";
import { realPath } from "../../system/files/files.ts";
import type { Env, Host } from "../../system/host.ts";
import type { Agent } from "../agent.ts";
import { byProvider, keyVariable, providersIn } from "../shared/providers.ts";
import { directory } from "./paths.ts";
import { escaped, fromValue } from "./values.ts";

const LOCK_STALE_MS = 30_000;

function authPath(host: Host, env: Env): string {
  return join(directory(host, env), "auth.json");
}

/** `undefined` if pi gets the key from a variable or a command. */
function plainKey(value: string): string | undefined {
  const template = fromValue(value);
  return template && literalOf(template);
}

export const pi: Agent = {
  id: "pi",
  binary: "pi",
  title: "pi",
  ...byProvider({
    toEntry: (key) => ({ type: "api_key", key: escaped(key) }),
    plainKey,
    variable: keyVariable("anthropic"),
  }),
  layout: {
    secretFiles: { oauth: "auth.json", api_key: "auth.json" },
    extraFiles: [],
    agentWritesSecretFile: true,
  },
  isolation: {
    variable: "PI_CODING_AGENT_DIR",
    sharing: {
      unlinked: /^(auth\.json.*|.*\.lock|.*\.log.*)$/,
      folders: ["sessions"],
      content: [
        "AGENTS.md",
        "settings.json",
        "models.json",
        "mcp.json",
        "mcp-auth.json",
        "trust.json",
        "extensions",
        "prompts",
        "skills",
        "themes",
      ],
      mixed: [],
    },
  },
  loginCommand: { args: ["auth", "login"], argsFor: (_plan, provider) => (provider ? [provider] : []) },
  directory,
  readLogins: (plan, env) =>
    providersIn(plan.readJson(authPath(plan.host, env))).map((login) => ({ login, inUse: true })),
  writeLogin(plan, env, login) {
    const path = authPath(plan.host, env);
    if (!login) return plan.write(path, undefined);
    const edits = Object.entries(parseJson(login.secret, path)).map(
      ([provider, entry]): Edit => [[provider], entry],
    );
    plan.editJson(path, edits, { secret: true });
  },
  removeLogin: (plan, env, { account }) =>
    plan.editJson(authPath(plan.host, env), [[[account.slot ?? ""], undefined]]),
  locks: (host, env) => [{ path: `${realPath(authPath(host, env))}.lock`, staleMs: LOCK_STALE_MS }],
  // A stored login beats every variable and setting.
  overrides: () => [],
};
