// What keeps config.toml meaning in a run what it means in the default home.

import { join, normalize, resolve, sep } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import type { Edit, JsonPath } from "../../formats/json/json.ts";
import { isObject, sameValue, textAt, withValue } from "../../formats/json/json.ts";
import { tryRead } from "../../system/errors.ts";
import { ancestors, exists, isInside } from "../../system/files/files.ts";
import type { Env } from "../../system/letter-case.ts";
import { samePath } from "../../system/letter-case.ts";
import { configPath, layersOf, merged, readConfig } from "./config.ts";
import { modelKeys } from "./settings.ts";

const PATH_KEY = /(^path|_(file|dir|json|home|path|roots))$/;
/** A program reads the values in these, and takes them from its own directory. */
const PASSED_ON = ["mcp_servers", "hooks", "shell_environment_policy", "model_providers"];

/** Codex reads a relative path from the file's folder. One that stays inside it finds the run's links. */
export function absolutePaths(value: unknown, directory: string, key: JsonPath = []): Edit[] {
  const name = key.at(-1) ?? "";
  if (isObject(value))
    return Object.entries(value).flatMap(([member, inner]) =>
      key.length === 0 && PASSED_ON.includes(member) ? [] : absolutePaths(inner, directory, [...key, member]),
    );
  const fixed = (item: unknown): unknown => {
    if (isObject(item))
      return absolutePaths(item, directory, [name]).reduce(
        (all: unknown, [path, each]) => withValue(all, path.slice(1), each),
        item,
      );
    const leaves = typeof item === "string" && PATH_KEY.test(name) && normalize(item).split(sep)[0] === "..";
    return leaves ? resolve(directory, item) : item;
  };
  const result = Array.isArray(value) ? value.map(fixed) : fixed(value);
  return sameValue(result, value) ? [] : [[key, result]];
}

/** In a trusted `~`, Codex takes the default home's file for a project's, whose model would beat the run's. */
export function outrankUsualSettings(plan: Plan, env: Env): string[] {
  const { host } = plan;
  const usual = configPath(host, {});
  const folders = ancestors(host.cwd);
  const root = folders.find((folder) => tryRead(() => exists(join(folder, ".git"))).value) ?? host.cwd;
  if (samePath(configPath(host, env), usual) || !isInside(root, host.home) || !isInside(host.home, host.cwd))
    return [];
  const own = merged(layersOf(plan, env));
  if (![root, host.home].some((folder) => textAt(own, "projects", folder, "trust_level") === "trusted"))
    return [];
  const project = readConfig(plan, usual);
  return modelKeys(project).flatMap(([name = ""]) => {
    if (sameValue(own[name], project[name])) return [];
    if (own[name] !== undefined) return ["-c", `${name}=${JSON.stringify(own[name])}`];
    plan.warn(
      `In this directory, Codex takes ${usual} for a project's settings, and so gets its ${name}. Run it from another directory.`,
    );
    return [];
  });
}
