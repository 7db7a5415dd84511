import { basename, join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { parseJson, valueAt } from "../../formats/json/json.ts";
import { writeReference } from "../../formats/references.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import { tryRead } from "../../system/errors.ts";
import { readText } from "../../system/files/files.ts";
import type { Client } from "../client.ts";
import type { Place } from "../scope.ts";
import { common, listIn, locations, scoped, serversIn } from "../shared/folders.ts";
import type { McpFormat } from "../shared/mcp.ts";
import { countHooks } from "../shared/permissions/safeguards.ts";
import { markdownSubagents } from "../shared/subagents.ts";
import { countFiles, extras } from "../shared/unread.ts";
import { commands } from "./commands.ts";
import { geminiPath, userHome } from "./paths.ts";
import { geminiPolicy } from "./permissions.ts";

// Gemini leaves these out of a server's environment.
const BLOCKED =
  /^(NODE_(?!ENV$)|PYTHON(PATH|HOME|STARTUP)|LD_|DYLD_|PERL5|RUBY(OPT|LIB)|(BASH_)?ENV$|CLASSPATH$|_?JAVA_\w*OPTIONS$)/;

const format: McpFormat = {
  id: "gemini",
  types: { stdio: undefined, http: "http", sse: "sse" },
  syntax: {
    pattern: /\$\{?(?<name>[A-Za-z_]\w*)(?:(?<=\{\w+)(?::-(?<fallback>[^{}]*))?\}|(?<=\$\w+))/g,
    write: writeReference,
    alters: /\$/,
  },
  keys: { cwd: "cwd", timeout: "timeout", includeTools: "includeTools", excludeTools: "excludeTools" },
  oauth: Object.fromEntries(
    ["enabled", "clientId", "clientSecret", "scopes", "authorizationUrl", "tokenUrl", "redirectUri"].map(
      (key) => [key, key],
    ),
  ),
  withheld: ["NODE_EXTRA_CA_CERTS"],
  mangles: (name) => BLOCKED.test(name),
  fromEntry: ({ httpUrl, ...entry }) => (httpUrl ? { ...entry, type: "http", url: httpUrl } : entry),
};

const subagents = markdownSubagents("gemini", {
  tools: {
    read_file: ["Read"],
    grep_search: ["Grep"],
    glob: ["Glob"],
    list_directory: ["Glob"],
    replace: ["Edit"],
    write_file: ["Write"],
    run_shell_command: ["Bash"],
    web_fetch: ["WebFetch"],
    google_web_search: ["WebSearch"],
  },
  mcpTool: { write: (server, tool) => `mcp_${server}_${tool}`, pattern: /^mcp_([^_]+)_(.+)$/ },
  rename: (name) => name.toLowerCase().replace(/[^\w-]/g, "-"),
});

function settingsPath(place: Place): string | undefined {
  return scoped(place, "settings.json", ".gemini/settings.json");
}

/** The names of its instruction files, which a setting can change. */
function contextFiles(place: Place): string[] {
  const [chosen] = [settingsPath(place), join(place.directory, "settings.json")].flatMap((path) => {
    const text = path && tryRead(() => readText(path)).value;
    const names =
      text?.includes("fileName") &&
      tryRead(() => valueAt(parseJson(text, "", { comments: true }), "context", "fileName")).value;
    return names
      ? [
          [names]
            .flat()
            .map((name) => basename(String(name)))
            .filter((name) => name.endsWith(".md")),
        ]
      : [];
  });
  return chosen?.length ? chosen : ["GEMINI.md"];
}

/** `gemini mcp disable` notes a server in a file of its own, in lower case. */
function turnedOff(plan: Plan, { host, env }: Place, file: SettingsFile): unknown[] {
  const states = tryRead(() => plan.readJson(geminiPath(host, env, "mcp-server-enablement.json"))).value;
  const isOff = (name: string): boolean => valueAt(states, name.toLowerCase().trim(), "enabled") === false;
  const names = Object.keys(valueAt(plan.readSettings(file), "mcpServers") ?? {});
  return [...listIn(plan, file, "mcp", "excluded"), ...names.filter(isOff)];
}

export const geminiClient: Client = {
  id: "gemini",
  title: "Gemini CLI",
  programs: ["gemini"],
  directory: (host, env) => geminiPath(host, env),
  policy: geminiPolicy,
  projectTraces: [".gemini"],
  offersEverySkill: true,
  unread(plan, place) {
    const path = settingsPath(place);
    return extras({
      hook: path ? countHooks(listIn(plan, { path, comments: true }, "hooks")[0]) : 0,
      extension: countFiles(scoped(place, "extensions", undefined), 0),
    });
  },
  servers(place) {
    const found = serversIn(settingsPath(place), "mcpServers", format, { comments: true });
    return found && { ...found, turnedOff: (plan) => turnedOff(plan, place, found.lists[0].file) };
  },
  instructions(place) {
    const names = contextFiles(place);
    const own = scoped(place, names[0], names[0]);
    if (!own) return undefined;
    if (place.scope === "user") return { writes: [own], importsWithin: place.directory };
    return {
      writes: [...common(place, "AGENTS.md"), own],
      importsWithin: place.project,
      through: names.includes("AGENTS.md") ? undefined : own,
    };
  },
  skills(place) {
    const home = place.scope === "user" ? userHome(place.host, place.env) : place.project;
    return locations(scoped(place, "skills", ".gemini/skills"), [join(home, ".agents", "skills")]);
  },
  commands: {
    format: commands,
    folders: (place) => locations(scoped(place, "commands", ".gemini/commands")),
  },
  hooks: {
    list(place) {
      const path = settingsPath(place);
      return path ? { path, comments: true } : undefined;
    },
    unit: "milliseconds",
    withoutAisw: { goAhead: "; exit 0" },
    exception: (plan, { directory }) =>
      listIn(
        plan,
        { path: join(directory, "settings.json"), comments: true },
        "security",
        "folderTrust",
        "enabled",
      )[0] === false
        ? undefined
        : "it runs no hook in a folder that you have not trusted",
    obstacle(plan, { directory }, { handler }) {
      const setting = (key: string): unknown[] =>
        listIn(plan, { path: join(directory, "settings.json"), comments: true }, "hooksConfig", key);
      return setting("enabled")[0] === false || setting("disabled").includes(handler.command)
        ? "it is turned off there, under hooksConfig"
        : undefined;
    },
  },
  subagents: { format: subagents, folders: (place) => locations(scoped(place, "agents", ".gemini/agents")) },
};
