import { join, resolve } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, textAt, valueAt } from "../../formats/json/json.ts";
import { tryRead } from "../../system/errors.ts";

function read(plan: Plan, ...path: string[]): JsonObject {
  return tryRead(() => plan.readJson(resolve(...path))).value ?? {};
}

/** The plugins that one of these settings enables, each with its folder. */
function enabledPlugins(plan: Plan, directory: string, layers: JsonObject[]): [id: string, root: string][] {
  const enabled = Object.assign(
    {},
    ...layers
      .map((layer) => layer.enabledPlugins)
      .filter(isObject)
      .reverse(),
  );
  const ids = Object.keys(enabled).filter((id) => enabled[id] === true);
  return ids.flatMap((id): [string, string][] => {
    const installs = [
      valueAt(read(plan, directory, "plugins", "installed_plugins.json"), "plugins", id),
    ].flat();
    const root = textAt(
      installs.find((install) => textAt(install, "scope") === "user") ?? installs[0],
      "installPath",
    );
    return root ? [[id, root]] : [];
  });
}

/** Their hooks, by event. `layers` has the strongest settings first. */
export function pluginHooks(plan: Plan, directory: string, layers: JsonObject[]): unknown[] {
  return enabledPlugins(plan, directory, layers).map(([, root]) =>
    declaredIn(plan, root, "hooks/hooks.json", "hooks"),
  );
}

/** The servers of the plugins that are enabled for the user, with paths that work outside Claude. */
export function pluginServers(plan: Plan, directory: string): JsonObject {
  const servers: JsonObject = {};
  for (const [id, root] of enabledPlugins(plan, directory, [read(plan, directory, "settings.json")])) {
    const places = { ROOT: root, DATA: join(directory, "plugins", "data", id.replace(/[^\w-]/g, "-")) };
    for (const [name, entry] of Object.entries(declaredIn(plan, root, ".mcp.json", "mcpServers"))) {
      const text = JSON.stringify(entry).replace(
        /\$\{CLAUDE_PLUGIN_(ROOT|DATA)\}/g,
        (_, key: keyof typeof places) => JSON.stringify(places[key]).slice(1, -1),
      );
      servers[Object.hasOwn(servers, name) ? `${id.split("@")[0]}-${name}` : name] = JSON.parse(text);
    }
  }
  return servers;
}

/** What a plugin has in its usual file, and under `key` in its manifest, which may name further files. */
function declaredIn(plan: Plan, root: string, usual: string, key: string): JsonObject {
  const sources = [usual, valueAt(read(plan, root, ".claude-plugin", "plugin.json"), key)].flat();
  const lists = sources.map((source) => (typeof source === "string" ? read(plan, root, source) : source));
  return Object.assign({}, ...lists.map((list) => valueAt(list, key) ?? list).filter(isObject));
}
