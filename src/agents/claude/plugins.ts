import { join, resolve } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, textAt, valueAt } from "../../formats/json/json.ts";
import { attempt } from "../../system/errors.ts";

function read(plan: Plan, ...path: string[]): JsonObject {
  return attempt(() => plan.readJson(resolve(...path))) ?? {};
}

/** The servers of the plugins that are enabled for the user, with paths that work outside Claude. */
export function pluginServers(plan: Plan, directory: string): JsonObject {
  const enabled = valueAt(read(plan, directory, "settings.json"), "enabledPlugins");
  const ids = isObject(enabled) ? Object.keys(enabled).filter((id) => enabled[id] === true) : [];
  const servers: JsonObject = {};
  for (const id of ids) {
    const installs = [
      valueAt(read(plan, directory, "plugins", "installed_plugins.json"), "plugins", id),
    ].flat();
    const root = textAt(
      installs.find((install) => textAt(install, "scope") === "user") ?? installs[0],
      "installPath",
    );
    if (!root) continue;
    const places = { ROOT: root, DATA: join(directory, "plugins", "data", id.replace(/[^\w-]/g, "-")) };
    for (const [name, entry] of Object.entries(declaredIn(plan, root))) {
      const text = JSON.stringify(entry).replace(
        /\$\{CLAUDE_PLUGIN_(ROOT|DATA)\}/g,
        (_, key: keyof typeof places) => JSON.stringify(places[key]).slice(1, -1),
      );
      servers[Object.hasOwn(servers, name) ? `${id.split("@")[0]}-${name}` : name] = JSON.parse(text);
    }
  }
  return servers;
}

/** The manifest may hold servers, or name files that do. */
function declaredIn(plan: Plan, root: string): JsonObject {
  const sources = [
    ".mcp.json",
    valueAt(read(plan, root, ".claude-plugin", "plugin.json"), "mcpServers"),
  ].flat();
  const lists = sources.map((source) => (typeof source === "string" ? read(plan, root, source) : source));
  return Object.assign({}, ...lists.map((list) => valueAt(list, "mcpServers") ?? list).filter(isObject));
}
