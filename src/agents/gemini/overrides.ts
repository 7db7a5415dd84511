import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { readDotenv } from "../../formats/dotenv.ts";
import { type JsonObject, textAt, tryJson, valueAt } from "../../formats/json.ts";
import type { Account } from "../../store/registry.ts";
import { attempt } from "../../system/errors.ts";
import { ancestors, exists, isInside } from "../../system/files.ts";
import type { Env, Host } from "../../system/host.ts";
import type { Override } from "../agent.ts";
import { variableOverrides } from "../logins.ts";
import { AUTH_TYPES, SELECTED_TYPE } from "./live.ts";
import { KEY_VARIABLE } from "./parse.ts";
import { geminiPath, userHome } from "./paths.ts";

export function overrides(plan: Plan, env: Env, account: Account | undefined): Override[] {
  const { host } = plan;
  const readSettings = (file: string): JsonObject =>
    attempt(() => plan.readJson(file, { comments: true })) ?? {};
  const userFile = geminiPath(host, env, "settings.json");
  const trusted = isTrusted(plan, env, readSettings(userFile));
  const userType = textAt(readSettings(userFile), ...SELECTED_TYPE);
  const type = account ? AUTH_TYPES[account.method] : userType;
  const found: Override[] = [];

  if (env.GEMINI_CLI_AUTH_OVERRIDE && env.GEMINI_CLI_AUTH_OVERRIDE !== type)
    found.push({ name: "GEMINI_CLI_AUTH_OVERRIDE" });
  const files = new Set([
    systemSettings(host, env),
    ...(trusted ? [join(host.cwd, ".gemini", "settings.json")] : []),
    userFile,
  ]);
  for (const file of files) {
    for (const name of file === userFile ? ["enforcedType"] : ["selectedType", "enforcedType"]) {
      const demanded = textAt(readSettings(file), "security", "auth", name);
      if (demanded && demanded !== type) found.push({ name: `security.auth.${name}`, file });
    }
  }

  if (type === AUTH_TYPES.oauth) {
    return [
      ...found,
      ...(env.GOOGLE_GENAI_USE_GCA ? variableOverrides(env, ["GOOGLE_CLOUD_ACCESS_TOKEN"]) : []),
    ];
  }
  if (type !== undefined && type !== AUTH_TYPES.api_key)
    return [...found, { name: "security.auth.selectedType", file: userFile }];
  if (env[KEY_VARIABLE] !== undefined)
    return [...found, ...variableOverrides(env, [KEY_VARIABLE], KEY_VARIABLE)];
  const file = loadedDotenv(
    host,
    env,
    trusted,
    valueAt(readSettings(userFile), "advanced", "ignoreLocalEnv") === true,
  );
  const key =
    file &&
    readDotenv(
      attempt(() => plan.read(file)),
      KEY_VARIABLE,
    );
  return key ? [...found, { name: KEY_VARIABLE, file, key }] : found;
}

function systemSettings({ platform }: Host, env: Env): string {
  if (env.GEMINI_CLI_SYSTEM_SETTINGS_PATH) return env.GEMINI_CLI_SYSTEM_SETTINGS_PATH;
  if (platform === "darwin") return "/Library/Application Support/GeminiCli/settings.json";
  return platform === "win32"
    ? "C:\\ProgramData\\gemini-cli\\settings.json"
    : "/etc/gemini-cli/settings.json";
}

function isTrusted(plan: Plan, env: Env, settings: JsonObject): boolean {
  if (env.GEMINI_CLI_TRUST_WORKSPACE) return env.GEMINI_CLI_TRUST_WORKSPACE === "true";
  if (valueAt(settings, "security", "folderTrust", "enabled") === false) return true;
  const rules = tryJson(attempt(() => plan.read(geminiPath(plan.host, env, "trustedFolders.json")))) ?? {};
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
    .find((file) => attempt(() => exists(file)));
}
