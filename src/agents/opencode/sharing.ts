import { join } from "node:path";
import { exists, listDirectory } from "../../system/files/files.ts";
import type { Env, Host } from "../../system/host.ts";
import type { Sharing } from "../agent.ts";
import { xdgConfig } from "../shared/folders.ts";
import { databasePath } from "./database.ts";
import { dataHome, directory } from "./paths.ts";
import { isVersion2 } from "./version.ts";

// OpenCode 2 hands its work to a background service, which has the default home's logins. Only a file among its
// settings turns that off, so a run gets a settings folder of its own, with links to all the rest.

const SETTINGS = ".aisw-config";
const SERVICE = "service.json";

function ownSettings(host: Host, env: Env): string {
  return join(directory(host, env), SETTINGS);
}

function links(outer: string, inner: string, except: string): [target: string, link: string][] {
  return [...new Set([outer, inner].flatMap(listDirectory))]
    .filter((name) => name !== except && !name.includes(".aisw"))
    .map((name) => [join(outer, name), join(inner, name)]);
}

export const sharing: Sharing = {
  unlinked: /^(auth\.json.*|opencode.*\.db.*|log)$/,
  folders: [],
  content: ["mcp-auth.json", "storage", "snapshot", "repos"],
  outside(host, from, to) {
    // In a run inside a run, the variable is aisw's own.
    const chosen = from.OPENCODE_CONFIG_DIR?.endsWith(SETTINGS) ? undefined : from.OPENCODE_CONFIG_DIR;
    const settings = chosen || join(xdgConfig(host, from), "opencode");
    return [
      // Every program that OpenCode starts inherits XDG_DATA_HOME, and must still find its own data.
      ...links(dataHome(host, from), dataHome(host, to), "opencode"),
      ...(exists(ownSettings(host, to)) ? links(settings, ownSettings(host, to), SERVICE) : []),
    ];
  },
  mixed: [],
  copy(plan, _from, to) {
    if (isVersion2(plan)) plan.editJson(join(ownSettings(plan.host, to), SERVICE), [[["disabled"], true]]);
  },
  // The database of version 2 holds the logins, so a run cannot share it.
  variables: (plan, from, to) =>
    isVersion2(plan)
      ? { OPENCODE_CONFIG_DIR: ownSettings(plan.host, to) }
      : { OPENCODE_DB: databasePath(plan.host, from) },
};
