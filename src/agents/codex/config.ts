import { join, resolve } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, setMember, textAt, valueAt } from "../../formats/json/json.ts";
import { parseToml } from "../../formats/toml/toml.ts";
import { tryRead } from "../../system/errors.ts";
import type { Env, Host } from "../../system/host.ts";
import { type Layer, managedPreferences, systemLayer } from "../shared/system-settings.ts";

export function homeDirectory(host: Host, env: Env): string {
  return env.CODEX_HOME ? resolve(host.cwd, env.CODEX_HOME) : join(host.home, ".codex");
}

export function configPath(host: Host, env: Env): string {
  return join(homeDirectory(host, env), "config.toml");
}

export function readConfig(plan: Plan, path: string): JsonObject {
  return parseToml(plan.read(path), path);
}

function systemDirectory({ platform, env }: Host): string {
  return platform === "win32" ? join(env.ProgramData ?? "C:\\ProgramData", "OpenAI", "Codex") : "/etc/codex";
}

/** Device management gives Codex whole TOML files, in base64. */
function preferenceLayers(plan: Plan): Layer[] {
  return managedPreferences(plan, "com.openai.codex").flatMap((layer) =>
    ["requirements_toml_base64", "config_toml_base64"].map((key): Layer => {
      const text = Buffer.from(textAt(layer.settings, key) ?? "", "base64").toString();
      const settings = tryRead(() => parseToml(text, layer.file)).value;
      return settings ? { ...layer, settings } : { ...layer, settings: {}, doubt: "does not parse" };
    }),
  );
}

const known = new WeakMap<Plan, [above: Layer[], beneath: Layer]>();

/** The company's settings around `user`, strongest first. */
export function layersAround(plan: Plan, user: Layer): Layer[] {
  const layer = (name: string): Layer => systemLayer({ path: join(systemDirectory(plan.host), name) });
  const [above, beneath] = known.get(plan) ?? [
    [...preferenceLayers(plan), layer("requirements.toml"), layer("managed_config.toml")],
    layer("config.toml"),
  ];
  known.set(plan, [above, beneath]);
  return [...above, user, beneath];
}

export function layersOf(plan: Plan, env: Env): Layer[] {
  const file = configPath(plan.host, env);
  return layersAround(plan, { file, settings: readConfig(plan, file) });
}

function overlay(strong: JsonObject, weak: JsonObject): JsonObject {
  const result = { ...weak };
  for (const [key, value] of Object.entries(strong)) {
    const other = valueAt(weak, key);
    setMember(result, key, isObject(value) && isObject(other) ? overlay(value, other) : value);
  }
  return result;
}

/** The settings as Codex sees them. */
export function merged(layers: Layer[]): JsonObject {
  return layers.map(({ settings }) => settings).reduce(overlay);
}

/** The layer whose value of a setting counts. */
export function layerWith(layers: Layer[], ...path: string[]): Layer | undefined {
  return layers.find(({ settings }) => valueAt(settings, ...path) !== undefined);
}
