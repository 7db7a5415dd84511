import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { readDotenv } from "../../formats/dotenv.ts";
import { isObject, salvageJson, sameValue, textAt, valueAt } from "../../formats/json/json.ts";
import type { Account } from "../../store/registry.ts";
import { ancestors, isInside } from "../../system/files/files.ts";
import type { Env, Host } from "../../system/host.ts";
import type { Override } from "../agent.ts";
import { doubtsAbout, type Layer, systemLayer } from "../shared/system-settings.ts";
import { choiceIn, readSettings } from "./live.ts";
import { MODEL, PROTOCOL } from "./settings.ts";

function systemSettings({ platform }: Host, env: Env): string {
  if (env.QWEN_CODE_SYSTEM_SETTINGS_PATH) return env.QWEN_CODE_SYSTEM_SETTINGS_PATH;
  if (platform === "darwin") return "/Library/Application Support/QwenCode/settings.json";
  return platform === "win32" ? "C:\\ProgramData\\qwen-code\\settings.json" : "/etc/qwen-code/settings.json";
}

/** The terminal and a project's `.env` beat the stored key. A project's or the company's settings can choose another model's. */
export function overrides(plan: Plan, env: Env, account: Account | undefined): Override[] {
  if (!account) return [];
  const { host } = plan;
  const own = readSettings(plan, env);
  const { variable, entry, protocol } = choiceIn(own);
  const url = textAt(entry, "baseUrl");
  const folders = ancestors(host.cwd).filter((folder) => !isInside(folder, host.home));
  const dotenv = folders
    .flatMap((folder) => [join(folder, ".qwen", ".env"), join(folder, ".env")])
    .find((path) => plan.readLeniently(path) !== undefined);
  const keys = [
    { key: env[variable] },
    { file: dotenv, key: dotenv && readDotenv(plan.readLeniently(dotenv), variable) },
  ];

  const file = join(host.cwd, ".qwen", "settings.json");
  const project = host.cwd === host.home ? undefined : salvageJson(plan.readLeniently(file) ?? "{}");
  const layers: Layer[] = [
    systemLayer({ path: systemSettings(host, env), comments: true }),
    { file, settings: isObject(project) ? project : {} },
  ];
  const choices = layers.flatMap(({ file, settings, managed }) =>
    [PROTOCOL, MODEL, ["modelProviders", protocol]]
      .filter(
        (path) =>
          valueAt(settings, ...path) !== undefined &&
          !sameValue(valueAt(settings, ...path), valueAt(own, ...path)),
      )
      .map((path) => ({ name: path.join("."), file, managed })),
  );
  return [
    ...keys.filter(({ key }) => key).map((found) => ({ name: variable, url, ...found })),
    ...choices,
    ...doubtsAbout(layers),
  ];
}
