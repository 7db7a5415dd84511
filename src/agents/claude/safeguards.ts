import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { type JsonObject, valueAt } from "../../formats/json/json.ts";
import { covers, overlap } from "../../formats/rule-patterns.ts";
import type { Rule } from "../../formats/rules.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import { tryRead } from "../../system/errors.ts";
import type { Place, Scope } from "../scope.ts";
import {
  hookSafeguards,
  SANDBOXED,
  type Safeguard,
  type ToolNames,
} from "../shared/permissions/safeguards.ts";
import { managedLayers } from "./overrides.ts";
import { pluginHooks } from "./plugins.ts";

// What limits Claude's allows, apart from the rules that travel with them.

const TOOLS: ToolNames = {
  read: ["Read"],
  write: ["Edit", "Write", "NotebookEdit"],
  bash: ["Bash"],
  glob: ["Glob"],
  grep: ["Grep"],
  webfetch: ["WebFetch"],
  mcp: (server, tool) => `mcp__${server}__${tool}`,
};

/** Claude finds the paths in these commands, and holds them to its rules for reading or writing. */
const FILE_COMMANDS = { Read: ["cat", "head", "tail", "sed", "grep"], Edit: ["sed", "tee"] };

export function settingsFile({ scope, directory, project }: Place): SettingsFile {
  if (scope === "user") return { path: join(directory, "settings.json") };
  return { path: join(project, ".claude", scope === "local" ? "settings.local.json" : "settings.json") };
}

/** The strongest first. */
function layers(plan: Plan, place: Place): JsonObject[] {
  const scopes: Scope[] = place.scope === "user" ? ["user"] : ["local", "project", "user"];
  return [
    ...managedLayers(plan).map(({ settings }) => settings),
    ...scopes.map((scope) => tryRead(() => plan.readSettings(settingsFile({ ...place, scope }))).value ?? {}),
  ];
}

export function safeguards(plan: Plan, place: Place): Safeguard[] {
  const all = layers(plan, place);
  const values = (...keys: string[]): unknown[] => all.flatMap((layer) => valueAt(layer, ...keys) ?? []);
  const command = (pattern: string): Rule => ({ tool: "bash", pattern });
  const hooks = values("disableAllHooks")[0]
    ? []
    : [...values("hooks"), ...pluginHooks(plan, place.directory, all)];
  const found = hooks.flatMap((each) => hookSafeguards(each, ["PreToolUse", "PermissionRequest"], TOOLS));
  if (values("sandbox", "enabled")[0] === true) {
    const outside = values("sandbox", "excludedCommands").map((text) =>
      command(`${String(text).replace(/[: ]\*$/, "")} *`),
    );
    found.push({
      covers: (allow) => allow.tool === "bash" && !outside.some((rule) => covers(rule, allow)),
      reason: SANDBOXED,
    });
  }
  const checked = Object.entries(FILE_COMMANDS).flatMap(([tool, programs]) =>
    values("permissions", "deny").some((text) => String(text).startsWith(`${tool}(`)) ? programs : [],
  );
  found.push({
    covers: (allow) => checked.some((program) => overlap(command(`${program} *`), allow)),
    reason: "only Claude Code keeps such a command away from the paths that you deny",
  });
  return found;
}
