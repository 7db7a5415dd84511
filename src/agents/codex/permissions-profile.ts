import { dirname, join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import type { Edit } from "../../formats/json/json.ts";
import {
  isObject,
  type JsonObject,
  type JsonPath,
  sameValue,
  textAt,
  valueAt,
} from "../../formats/json/json.ts";
import type { Decision } from "../../formats/rules.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import { posixQuote } from "../../system/processes/programs.ts";
import type { Place } from "../scope.ts";
import { prune } from "../shared/permissions/files.ts";
import type { SideEffect } from "../shared/permissions/policy.ts";
import { homeDirectory } from "./config.ts";

// The rules that live in config.toml: the sandbox's permission profile, and web search.

export type ConfigRule =
  { decision: Decision; path: string } | { decision: Decision; feature: "workspace_write" | "web_search" };

const OWN = "aisw";
const IN_PROJECT = ":workspace_roots";
const [READ_ONLY, WRITABLE] = [":read-only", ":workspace"];

export function configFile({ scope, directory, project }: Place): SettingsFile {
  return { path: join(scope === "user" ? directory : join(project, ".codex"), "config.toml") };
}

function profileName(config: JsonObject): string {
  return textAt(config, "default_permissions") ?? OWN;
}

function keyOf(config: JsonObject, path: string): JsonPath {
  return [
    "permissions",
    profileName(config),
    "filesystem",
    ...(/^[/~]/.test(path) ? [] : [IN_PROJECT]),
    path,
  ];
}

/** Each path of the profile in use, with its access. */
function accesses(config: JsonObject): [string, unknown][] {
  const table = valueAt(config, "permissions", textAt(config, "default_permissions") ?? "", "filesystem");
  const members = (value: unknown): [string, unknown][] => (isObject(value) ? Object.entries(value) : []);
  return [...members(table).filter(([key]) => /^[/~]/.test(key)), ...members(valueAt(table, IN_PROJECT))];
}

export function configRules(plan: Plan, place: Place): ConfigRule[] {
  const config = plan.readSettings(configFile(place));
  const isWritable =
    config.default_permissions === OWN && valueAt(config, "permissions", OWN, "extends") === WRITABLE;
  return [
    ...(isWritable ? [{ decision: "allow", feature: "workspace_write" } as const] : []),
    ...(config.web_search === "disabled" ? [{ decision: "deny", feature: "web_search" } as const] : []),
    ...accesses(config).flatMap(([path, access]) =>
      access === "deny" ? [{ decision: "deny", path } as const] : [],
    ),
  ];
}

export function updateConfig(plan: Plan, place: Place, add: ConfigRule[], remove: ConfigRule[]): void {
  if (add.length + remove.length === 0) return;
  const file = configFile(place);
  const config = (): JsonObject => plan.readSettings(file);
  const editFor = (rule: ConfigRule, wanted: boolean): Edit => {
    if ("path" in rule) return [keyOf(config(), rule.path), wanted ? "deny" : undefined];
    if (rule.feature === "web_search") return [["web_search"], wanted ? "disabled" : undefined];
    return [["permissions", OWN, "extends"], wanted ? WRITABLE : READ_ONLY];
  };
  if (add.some(needsProfile) && config().default_permissions === undefined) {
    plan.editSettings(file, [[["default_permissions"], OWN]]);
    plan.editSettings(file, [[["permissions", OWN, "extends"], READ_ONLY]]);
  }
  for (const rule of add) plan.editSettings(file, [editFor(rule, true)]);
  for (const rule of remove) {
    const edit = editFor(rule, false);
    plan.editSettings(file, [edit]);
    prune(plan, file, edit[0]);
  }
  const base = valueAt(config(), "permissions", OWN, "extends");
  if (config().default_permissions !== OWN || base !== READ_ONLY) return;
  if (sameValue(valueAt(config(), "permissions", OWN), { extends: READ_ONLY })) {
    plan.editSettings(file, [[["permissions", OWN], undefined]]);
    plan.editSettings(file, [[["default_permissions"], undefined]]);
    prune(plan, file, ["permissions"]);
  } else {
    plan.warn("With a denied path, Codex's sandbox is read-only until you also allow 'write'.");
  }
}

/** A denied path needs a profile, which replaces Codex's own choice: to write in trusted projects, and only there. */
export function lostWriteAccess(plan: Plan, place: Place, added: ConfigRule[]): SideEffect | undefined {
  const trial = plan.fork();
  updateConfig(trial, place, added, []);
  const file = configFile(place);
  const config = trial.readSettings(file);
  if (config.default_permissions !== OWN || valueAt(config, "permissions", OWN, "extends") !== READ_ONLY)
    return undefined;
  const isUsual = dirname(file.path) === homeDirectory(place.host, place.env);
  return {
    loss: "cannot write files",
    cause: "a denied path makes its sandbox read-only",
    command: `aisw settings set -a codex allow write${isUsual ? "" : ` --path ${posixQuote(dirname(file.path))}`}`,
    isCause: (entry) => "path" in entry,
  };
}

function needsProfile(rule: ConfigRule): boolean {
  return "path" in rule || rule.feature === "workspace_write";
}

export function configObstacle(plan: Plan, place: Place, rule: ConfigRule): string | undefined {
  const file = configFile(place);
  const config = plan.readSettings(file);
  if (!needsProfile(rule))
    return (config.web_search ?? "disabled") === "disabled"
      ? undefined
      : `has web_search set in ${file.path}`;
  for (const layer of [file, configFile({ ...place, scope: "user" })]) {
    const { sandbox_mode: mode, default_permissions: name = OWN } = plan.readSettings(layer);
    if (mode !== undefined)
      return `does not combine a permission profile with sandbox_mode; remove that from ${layer.path}`;
    // A path goes into the user's own profile, but aisw cannot choose another profile for them.
    const isUsable = "path" in rule && name === config.default_permissions && !String(name).startsWith(":");
    if (name !== OWN && !isUsable) return `uses the profile that default_permissions names in ${layer.path}`;
  }
  if (!("path" in rule)) return undefined;
  const holder = valueAt(config, ...keyOf(config, rule.path).slice(0, -1));
  if (typeof holder === "string")
    return `has one access for the whole project in ${file.path}; write it as "${IN_PROJECT}" = { "." = "${holder}" }`;
  const folder = rule.path.replace(/\/\*\*$/, "");
  const opening = accesses(config).find(
    ([path, access]) => access !== "deny" && `${path}/`.startsWith(`${folder}/`),
  );
  return opening && `has an entry for ${opening[0]} in ${file.path} that opens it again`;
}
