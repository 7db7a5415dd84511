import { join as joinPath, resolve } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import type { Edit } from "../../formats/json/json.ts";
import { numberAt, parseJson, textAt } from "../../formats/json/json.ts";
import { listDirectory } from "../../system/files/files.ts";
import type { Env, Host } from "../../system/host.ts";
import type { Agent, LiveLogin, Login, Sharing } from "../agent.ts";
import { overrides } from "./overrides.ts";
import { entryOf, join, parse, providersIn } from "./parse.ts";
import { requireVersion1 } from "./version.ts";

function dataHome(host: Host, env: Env): string {
  return env.XDG_DATA_HOME ? resolve(host.cwd, env.XDG_DATA_HOME) : joinPath(host.home, ".local", "share");
}

function directory(host: Host, env: Env): string {
  return joinPath(dataHome(host, env), "opencode");
}

function authPath({ host }: Plan, env: Env): string {
  return joinPath(directory(host, env), "auth.json");
}

function split(login: Login): Login[] {
  return providersIn(parseJson(login.secret, "The stored login"));
}

function readLogins(plan: Plan, env: Env): LiveLogin[] {
  requireVersion1(plan);
  return providersIn(plan.readJson(authPath(plan, env))).map((login) => ({ login, inUse: true }));
}

function writeLogin(plan: Plan, env: Env, login: Login | undefined): void {
  requireVersion1(plan);
  const path = authPath(plan, env);
  if (login)
    plan.editJson(
      path,
      Object.entries(parseJson(login.secret, path)).map(([provider, entry]): Edit => [[provider], entry]),
      { secret: true },
    );
  else plan.write(path, undefined);
}

const sharing: Sharing = {
  unlinked: /^(auth\.json.*|opencode.*\.db.*|log)$/,
  folders: [],
  content: ["mcp-auth.json", "storage", "snapshot", "repos"],
  // Every program that OpenCode starts inherits XDG_DATA_HOME, and must still find its own data.
  outside: (host, from, to) =>
    [...new Set([from, to].flatMap((env) => listDirectory(dataHome(host, env))))]
      .filter((name) => name !== "opencode" && !name.includes(".aisw"))
      .map((name) => [joinPath(dataHome(host, from), name), joinPath(dataHome(host, to), name)]),
  mixed: [],
  variables: ({ host }, env) => ({
    OPENCODE_DB: env.OPENCODE_DB ?? joinPath(directory(host, env), "opencode.db"),
  }),
};

function keyVariable(provider = ""): string {
  return provider === "google" ? "GEMINI_API_KEY" : `${provider.toUpperCase().replace(/\W/g, "_")}_API_KEY`;
}

export const opencode: Agent = {
  id: "opencode",
  binary: "opencode",
  title: "OpenCode",
  layout: { secretFiles: { oauth: "auth.json", api_key: "auth.json" }, extraFiles: [] },
  // Its variable moves every other program's data too, so no terminal is ever pointed at a profile.
  isolation: { variable: "XDG_DATA_HOME", sharing, sharedOnly: true, folderName: "opencode" },
  parts: { split, join },
  apiKey: {
    variable: "OPENCODE_API_KEY",
    variablesFor: (provider) => [keyVariable(provider)],
    store: (key, provider = "") => ({
      secret: JSON.stringify({ [provider]: { type: "api", key } }),
      extras: {},
    }),
    keyOf: () => undefined,
  },
  loginCommand: { args: ["auth", "login"], providerFlag: "--provider" },
  portable: {
    token(part) {
      const entry = entryOf(part);
      return {
        token: textAt(entry, "access") ?? textAt(entry, "token") ?? textAt(entry, "key"),
        expiresAt: numberAt(entry, "expires"),
      };
    },
    fallbacks: Object.fromEntries(
      ["anthropic", "openai", "google", "openrouter", "groq", "xai", "mistral", "deepseek", "opencode"].map(
        (provider) => [keyVariable(provider), provider],
      ),
    ),
  },
  directory,
  parse,
  readLogins,
  writeLogin,
  removeLogin: (plan, env, { account }) =>
    plan.editJson(authPath(plan, env), [[[account.slot ?? ""], undefined]]),
  overrides,
};
