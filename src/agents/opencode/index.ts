import { dirname, join as joinPath, resolve } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { numberAt, parseJson, salvageJson, textAt, tryJson } from "../../formats/json.ts";
import type { Edit } from "../../formats/settings.ts";
import type { Account } from "../../store/registry.ts";
import { AiswError, attempt } from "../../system/errors.ts";
import { ancestors, listDirectory, realPath } from "../../system/files.ts";
import type { Env, Host } from "../../system/host.ts";
import { findProgram } from "../../system/programs.ts";
import type { Agent, LiveLogin, Login, Override, Sharing } from "../agent.ts";
import { variableOverrides } from "../logins.ts";
import { entryOf, join, parse, providersIn } from "./parse.ts";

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
  return providersIn(plan.readJson(authPath(plan, env))).map((login) => ({ login, inUse: true }));
}

/** Only an npm installation says its version without being started. */
function requireVersion1(plan: Plan): void {
  const program = findProgram(plan.host, "opencode");
  const manifest =
    program && tryJson(attempt(() => plan.read(joinPath(dirname(realPath(program)), "..", "package.json"))));
  if (
    !textAt(manifest, "name")?.includes("opencode") ||
    Number.parseInt(textAt(manifest, "version") ?? "", 10) < 2
  )
    return;
  throw new AiswError(
    "unsupported_store",
    "OpenCode 2 keeps its logins in a database, which aisw cannot change.",
  );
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

/** A key in the configuration beats the stored one. */
function overrides(plan: Plan, env: Env, account: Account | undefined): Override[] {
  const { home, cwd } = plan.host;
  const global = joinPath(env.XDG_CONFIG_HOME || joinPath(home, ".config"), "opencode");
  const folders = [global, ...ancestors(cwd).flatMap((folder) => [folder, joinPath(folder, ".opencode")])];
  const files = [
    joinPath(global, "config.json"),
    env.OPENCODE_CONFIG ?? [],
    ...folders.map((folder) => ["opencode.json", "opencode.jsonc"].map((name) => joinPath(folder, name))),
  ].flat();
  const sources = [
    ...(account?.parts ? files : []).map((file) => ({ file, text: plan.readLeniently(file) })),
    { file: undefined, text: env.OPENCODE_CONFIG_CONTENT },
  ];
  const configured = sources.flatMap(({ file, text }) => {
    const config = text && salvageJson(text);
    const beaten = (account?.parts ?? []).filter(({ slot = "" }) =>
      textAt(config, "provider", slot, "options", "apiKey"),
    );
    return beaten.map(({ slot }) => ({
      name: file ? `provider.${slot}.options.apiKey` : "OPENCODE_CONFIG_CONTENT",
      file,
      slot,
    }));
  });
  return [...variableOverrides(env, ["OPENCODE_AUTH_CONTENT"]), ...configured];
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
