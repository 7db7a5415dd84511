import { join } from "node:path";
import { isObject, type JsonObject } from "../../formats/json/json.ts";
import { formatTemplate, literalOf } from "../../formats/references.ts";
import type { Client } from "../client.ts";
import { markdownCommands } from "../shared/commands.ts";
import { common, firstFile, locations, scoped, serversIn } from "../shared/folders.ts";
import { type McpFormat, mapValues } from "../shared/mcp.ts";
import { countFiles, extras } from "../shared/unread.ts";
import { directory } from "./paths.ts";
import { fromValue, toValue } from "./values.ts";

type Respell = (text: string) => string | undefined;

/** pi has templates only in variables and headers. `undefined` if a text cannot be respelled. */
function respelled(entry: JsonObject, template: Respell, plain: Respell): JsonObject | undefined {
  let isWhole = true;
  const change = (value: unknown, respell: Respell): unknown => {
    if (Array.isArray(value)) return value.map((each) => change(each, respell));
    if (isObject(value))
      return mapValues(value, (each, key) => change(each, key === "clientSecret" ? template : respell));
    const text = typeof value === "string" ? respell(value) : value;
    isWhole &&= text !== undefined || value === undefined;
    return text;
  };
  const result = mapValues(entry, (value, key) =>
    change(value, key === "env" || key === "headers" ? template : plain),
  );
  return isWhole ? result : undefined;
}

const fromEntry = (entry: JsonObject): JsonObject | undefined =>
  respelled(entry, fromValue, (text) => formatTemplate([text]));

const format: McpFormat = {
  id: "pi",
  types: { stdio: undefined, http: undefined },
  keys: { cwd: "cwd", timeout: "timeout" },
  timeoutInSeconds: true,
  toggle: "enabled",
  oauth: { clientId: "clientId", clientSecret: "clientSecret", callbackPort: "callbackPort" },
  templates: true,
  needsVariables: true,
  refuses: (name) =>
    /^[\w-]+$/.test(name) ? undefined : "it allows only letters, digits, - and _ in a name",
  unreadable: (entry) =>
    isObject(entry) && !fromEntry(entry) ? "no other client runs a !command for a value" : undefined,
  toEntry: (entry) => respelled(entry, toValue, literalOf),
  fromEntry,
};

const prompts = markdownCommands("pi", {
  spelling: {
    all: "$ARGUMENTS",
    position: (index) => `$${index + 1}`,
    escape: (text) => text.replace(/\$(?=\d|@|ARGUMENTS|\{[\d@])/g, "$ "),
  },
  fromOwn: (prompt) =>
    prompt.replace(/\$([1-9]\d*)/g, (_, position) => `$${position - 1}`).replaceAll("$@", "$ARGUMENTS"),
});

export const piClient: Client = {
  id: "pi",
  title: "pi",
  // Other programs have that name too, so only its folder counts.
  programs: [],
  directory,
  projectTraces: [".pi"],
  isLateAddition: true,
  unread: (_plan, place) =>
    extras({ extension: countFiles(scoped(place, "extensions", ".pi/extensions"), 0) }),
  servers(place) {
    const found = serversIn(scoped(place, "mcp.json", ".pi/mcp.json"), "mcpServers", format);
    return found && place.scope === "project"
      ? { ...found, proviso: "it reads a project's servers once you trust the folder" }
      : found;
  },
  instructions(place) {
    if (place.scope === "local") return undefined;
    const [override = "", usual = "", fallback = ""] = ["AGENTS.override.md", "AGENTS.md", "CLAUDE.md"].map(
      (name) => join(place.scope === "user" ? place.directory : place.project, name),
    );
    const own = firstFile([override]) ?? usual;
    return {
      writes: [own],
      alsoReads: firstFile([own]) ? [] : [fallback],
      firstOf: [own, fallback],
      mayHide: true,
    };
  },
  skills: (place) => locations(scoped(place, "skills", ".pi/skills"), common(place, ".agents/skills")),
  commands: { format: prompts, folders: (place) => locations(scoped(place, "prompts", ".pi/prompts")) },
};
