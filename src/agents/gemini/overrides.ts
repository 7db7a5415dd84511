import { dirname, join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { dotenvValues, readDotenv } from "../../formats/dotenv.ts";
import { type JsonObject, parseJson, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import { isDisplaced } from "../../store/displaced.ts";
import type { Account } from "../../store/registry.ts";
import { tryRead } from "../../system/errors.ts";
import { ancestors, exists, isInside } from "../../system/files/files.ts";
import type { Env, Host } from "../../system/host.ts";
import type { Login, Override } from "../agent.ts";
import { KEY_COMMAND } from "../shared/endpoints.ts";
import { variableOverrides } from "../shared/logins.ts";
import { doubtsAbout, type Layer, systemLayer } from "../shared/system-settings.ts";
import { AUTH_TYPES, authTypeOf, SELECTED_TYPE } from "./live.ts";
import { keyIn } from "./parse.ts";
import { geminiPath, userHome } from "./paths.ts";
import { BASE_URL, ENDPOINT_VARIABLES, KEY_VARIABLE, VERTEX_SWITCH, VERTEX_VARIABLES } from "./variables.ts";

const JSONC = { comments: true };

/** Strongest first. */
function layersOf(plan: Plan, env: Env): { layers: Layer[]; user: Layer; trusted: boolean } {
  const { host } = plan;
  const own = (file: string): Layer => ({ file, settings: readSettings(plan, file) });
  const system = systemLayer({ path: systemSettings(host, env), ...JSONC });
  const defaultsPath =
    env.GEMINI_CLI_SYSTEM_DEFAULTS_PATH || join(dirname(system.file), "system-defaults.json");
  const defaults = systemLayer({ path: defaultsPath, ...JSONC });
  const user = own(geminiPath(host, env, "settings.json"));
  const trusted = isTrusted(plan, env, [system, user, defaults]);
  const project = join(host.cwd, ".gemini", "settings.json");
  return {
    layers: [system, ...(trusted && project !== user.file ? [own(project)] : []), user, defaults],
    user,
    trusted,
  };
}

function settingIn(layers: Layer[], ...path: string[]): unknown {
  return layers.map(({ settings }) => valueAt(settings, ...path)).find((value) => value !== undefined);
}

export function overrides(plan: Plan, env: Env, account: Account | undefined): Override[] {
  const { layers, user } = layersOf(plan, env);
  const userFile = user.file;
  const type = account ? authTypeOf(account) : textAt(user.settings, ...SELECTED_TYPE);
  const found = doubtsAbout(layers);

  if (env.GEMINI_CLI_AUTH_OVERRIDE && env.GEMINI_CLI_AUTH_OVERRIDE !== type)
    found.push({ name: "GEMINI_CLI_AUTH_OVERRIDE" });
  for (const name of ["selectedType", "enforcedType"]) {
    // The user's own selectedType is the one that a switch sets.
    const rivals = name === "selectedType" ? layers.slice(0, layers.indexOf(user)) : layers;
    const layer = rivals.find(({ settings }) => textAt(settings, "security", "auth", name));
    if (layer && textAt(layer.settings, "security", "auth", name) !== type)
      found.push({ name: `security.auth.${name}`, file: layer.file, managed: layer.managed });
  }

  if (type === AUTH_TYPES.oauth) {
    return [
      ...found,
      ...(env.GOOGLE_GENAI_USE_GCA ? variableOverrides(env, ["GOOGLE_CLOUD_ACCESS_TOKEN"]) : []),
    ];
  }
  if (account?.variant === "vertex" || (account?.variant === KEY_COMMAND && account.base_url)) return found;
  if (type !== undefined && type !== AUTH_TYPES.api_key)
    return [...found, { name: "security.auth.selectedType", file: userFile }];
  const [key, url] = variablesSeen(plan, env, [KEY_VARIABLE, BASE_URL]);
  const paired = key?.value && url?.value && key.file === url.file ? url.value : undefined;
  if (key?.value)
    found.push({
      name: KEY_VARIABLE,
      file: key.file,
      key: key.value,
      url: paired,
      companions: paired ? ENDPOINT_VARIABLES : undefined,
    });
  if (url?.value && !paired) found.push({ name: BASE_URL, file: url.file, reroutes: true, url: url.value });
  return found;
}

function readSettings(plan: Plan, file: string): JsonObject {
  return (
    tryRead(() => plan.readJson(file, JSONC)).value ??
    tryRead(() => parseJson(plan.readLeniently(file), file, JSONC)).value ??
    {}
  );
}

function dotenvHere(plan: Plan, env: Env): string | undefined {
  const { layers, trusted } = layersOf(plan, env);
  return loadedDotenv(plan.host, env, trusted, settingIn(layers, "advanced", "ignoreLocalEnv") === true);
}

/** From a project below the user's home, Gemini finds the default home's `.env`, with another profile's settings. */
function othersVariables(plan: Plan, env: Env): string[] {
  const file = dotenvHere(plan, env);
  if (!file || file === geminiPath(plan.host, env, ".env")) return [];
  const names = [...dotenvValues(plan.readLeniently(file)).keys()];
  return names.filter(
    (name) => env[name] === undefined && isDisplaced(plan, "gemini", dirname(file), [name]),
  );
}

/** Variables as Gemini sees them: from the process, or else from the one `.env` that it loads. */
export function variablesSeen(plan: Plan, env: Env, names: string[]): { value?: string; file?: string }[] {
  const file = dotenvHere(plan, env);
  const text = file && plan.readLeniently(file);
  return names.map((name) =>
    env[name] === undefined ? { value: readDotenv(text, name), file } : { value: env[name] },
  );
}

/** The process's variables beat any `.env`, also when they are empty. */
export function launchVariables(plan: Plan, env: Env, login: Login): Env {
  // An outer run's endpoint or Vertex project, which an OAuth login ignores but other programs would not.
  const outer = [
    ...(env[KEY_VARIABLE] && env[BASE_URL] ? ENDPOINT_VARIABLES : []),
    ...(env[VERTEX_SWITCH] ? VERTEX_VARIABLES : []),
  ];
  const inherited = Object.fromEntries([
    ...(env.AISW_SESSION ? outer : []).map((name) => [name, undefined]),
    ...othersVariables(plan, env).map((name) => [name, ""]),
  ]);
  const [key, url] = variablesSeen(plan, env, [KEY_VARIABLE, BASE_URL]);
  if (login.account.method === "oauth" || login.variables || !key?.value) return inherited;
  return {
    ...inherited,
    [KEY_VARIABLE]: keyIn(login.secret),
    ...(url?.value && url.file === key.file && { [BASE_URL]: "" }),
  };
}

function systemSettings({ platform }: Host, env: Env): string {
  if (env.GEMINI_CLI_SYSTEM_SETTINGS_PATH) return env.GEMINI_CLI_SYSTEM_SETTINGS_PATH;
  if (platform === "darwin") return "/Library/Application Support/GeminiCli/settings.json";
  return platform === "win32"
    ? "C:\\ProgramData\\gemini-cli\\settings.json"
    : "/etc/gemini-cli/settings.json";
}

function isTrusted(plan: Plan, env: Env, layers: Layer[]): boolean {
  if (env.GEMINI_CLI_TRUST_WORKSPACE) return env.GEMINI_CLI_TRUST_WORKSPACE === "true";
  if (settingIn(layers, "security", "folderTrust", "enabled") === false) return true;
  const rules = tryJson(plan.readLeniently(geminiPath(plan.host, env, "trustedFolders.json"))) ?? {};
  const [nearest] = Object.entries(rules)
    .filter(([folder, level]) =>
      isInside(level === "TRUST_PARENT" ? join(folder, "..") : folder, plan.host.cwd),
    )
    .sort(([a], [b]) => b.length - a.length);
  return nearest !== undefined && nearest[1] !== "DO_NOT_TRUST";
}

/** Gemini loads only the first `.env` that it finds. */
function loadedDotenv(host: Host, env: Env, trusted: boolean, ignoreLocal: boolean): string | undefined {
  const home = userHome(host, env);
  return [...ancestors(host.cwd), home]
    .flatMap((folder) => [
      ...(trusted ? [join(folder, ".gemini", ".env")] : []),
      ...(!ignoreLocal || folder === home ? [join(folder, ".env")] : []),
    ])
    .find((file) => tryRead(() => exists(file)).value);
}
