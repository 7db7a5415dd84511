import { dirname, join } from "node:path";
import { findClient } from "../../agents/clients.ts";
import type { Scope } from "../../agents/scope.ts";
import { compact, decodeServer, type McpFormat, mapValues } from "../../agents/shared/mcp.ts";
import { formatSubagent, toolList } from "../../agents/shared/subagents.ts";
import { dotenvValues } from "../../formats/dotenv.ts";
import { formatFrontMatter } from "../../formats/front-matter.ts";
import { isObject, type JsonObject, textAt, valueAt } from "../../formats/json/json.ts";
import { writeReference } from "../../formats/references.ts";
import { fileEntry } from "../../system/files/entries.ts";
import { readText } from "../../system/files/files.ts";
import type { Host } from "../../system/host.ts";
import { checkSetup, DEFAULT_PRESET } from "../master/schema.ts";
import type { Bundle } from "./bundle.ts";
import { synctaxRules } from "./synctax-rules.ts";

// Reads Synctax's `config.json`, and the profiles that it publishes.

const CLIENT_IDS: Record<string, string> = {
  "gemini-cli": "gemini",
  "github-copilot-cli": "copilot",
  "github-copilot": "vscode",
};

const format: McpFormat = {
  id: "synctax",
  types: { stdio: "stdio", http: "http", sse: "sse" },
  syntax: {
    pattern: /\$\{?(?<name>(?<=\{)[A-Za-z_]\w*(?=\})|(?<=\$)[A-Z_][A-Z\d_]*\b)(?:(?<=\{\w+)\})?/g,
    write: writeReference,
  },
  keys: { cwd: "cwd", timeout: "timeout" },
  toggle: "disabled",
  // It requires a command even of a remote server.
  fromEntry: ({ transport, scope: _scope, command, ...entry }) => {
    const isRemote = entry.url !== undefined || /^https?:/.test(String(command));
    return isRemote ? { url: command, ...entry, type: transport } : { ...entry, command };
  },
};

const objectAt = (root: unknown, ...path: string[]): JsonObject => {
  const value = valueAt(root, ...path);
  return isObject(value) ? value : {};
};
const listAt = (root: unknown, ...path: string[]): string[] | undefined => {
  const value = valueAt(root, ...path);
  return Array.isArray(value) ? value.map(String) : undefined;
};

export function isSynctax(document: unknown): boolean {
  return isObject(valueAt(document, "resources"));
}

/** `path` is given for the user's own file, beside which the vaults lie. */
export function fromSynctax(
  host: Host,
  document: JsonObject,
  source: string,
  scope: Scope,
  path?: string,
): Bundle {
  const remarks: string[] = [];
  const convert = <T>(
    key: string,
    change: (item: JsonObject, name: string) => T | undefined,
  ): Record<string, T> => {
    const converted = Object.entries(objectAt(document, "resources", key)).flatMap(([name, item]) => {
      const own = textAt(item, "scope")?.replace("global", "user") ?? "user";
      const result = own === scope && isObject(item) ? change(item, name) : undefined;
      if (result === undefined)
        remarks.push(
          own === scope
            ? `${key}.${name} is damaged, and was left out.`
            : `${key}.${name} has ${own} scope. Import it with --scope ${own}.`,
        );
      return result === undefined ? [] : [[name, result]];
    });
    return Object.fromEntries(converted);
  };
  const dropped = (name: string, keys: JsonObject): void => {
    const lost = Object.keys(compact(keys));
    if (lost.length > 0) remarks.push(`${name}: ${lost.join(", ")} was left out.`);
  };
  const mcpServers = convert("mcps", (item, name) => {
    const { clients, ...server } = decodeServer(format, item) ?? {};
    dropped(`mcps.${name}`, clients?.synctax ?? {});
    return (server as JsonObject).command || (server as JsonObject).url ? server : undefined;
  });
  const skills = convert("skills", ({ name: _name, scope: _scope, description, content, ...rest }, name) => {
    const data = { name, description: description ?? name, ...mapKeys(rest) };
    return {
      "SKILL.md": fileEntry(formatFrontMatter({ data, body: `\n${String(content ?? "").trim()}\n` })),
    };
  });
  const subagents = convert(
    "agents",
    ({ name: _name, scope: _scope, description, prompt, tools, disallowedTools, ...settings }, name) =>
      formatSubagent({
        name,
        description: String(description ?? name),
        prompt: String(prompt ?? ""),
        tools: toolList(tools),
        withheld: toolList(disallowedTools) ?? [],
        settings,
        clients: {},
      }),
  );
  const published = textAt(document, "name");
  const profiles =
    published && isObject(document.profile)
      ? { [published]: document.profile }
      : objectAt(document, "profiles");
  const presets = mapValues(profiles, (profile) =>
    compact({
      include: listAt(profile, "include"),
      exclude: listAt(profile, "exclude"),
      extends: published ? undefined : textAt(profile, "extends"),
    }),
  );
  if (Object.keys(presets[DEFAULT_PRESET] ?? {}).length === 0 && !published) delete presets[DEFAULT_PRESET];
  const idOf = (name: string): string | undefined => findClient(CLIENT_IDS[name] ?? name)?.id;
  const enabled = Object.keys(objectAt(document, "clients")).flatMap(
    (name) => (valueAt(document, "clients", name, "enabled") === true && idOf(name)) || [],
  );
  const [origin, active, model] = [
    idOf(textAt(document, "source") ?? ""),
    textAt(document, "activeProfile"),
    textAt(document, "resources", "models", "defaultModel"),
  ];
  if (origin)
    remarks.push(`Synctax pulled from ${origin}. To go on doing so: aisw sync --from ${origin} --remember`);
  if (active && active !== DEFAULT_PRESET)
    remarks.push(`Synctax's active profile was ${active}. To use it: aisw preset use ${active}`);
  if (model && !origin)
    remarks.push("Its default model was left out, since aisw has a model for each client.");
  const permissions = synctaxRules(host, objectAt(document, "resources", "permissions"), remarks);
  const setup = checkSetup(
    compact({
      targets: enabled,
      mcpServers,
      presets,
      permissions: published ? {} : permissions,
      models: model && origin ? { [origin]: model } : {},
    }),
    source,
  );
  if (published && setup.presets?.[published])
    setup.presets[published] = compact({ ...setup.presets[published], permissions });
  const names = [DEFAULT_PRESET, ...Object.keys(setup.presets ?? {})];
  const vaults =
    path &&
    Object.fromEntries(
      names.map((name) => [
        name,
        Object.fromEntries(dotenvValues(readText(join(dirname(path), "envs", `${name}.env`)))),
      ]),
    );
  const instructions = textAt(document, "resources", "prompts", "globalSystemPrompt");
  return {
    setup,
    files: { skills, subagents },
    remarks,
    preset: published,
    vaults: vaults || undefined,
    instructions: instructions && `${instructions}\n`,
  };
}

/** Synctax keeps a skill's front matter in camel case. */
function mapKeys(object: JsonObject): JsonObject {
  return Object.fromEntries(
    Object.entries(object).map(([key, value]) => [
      key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`),
      value,
    ]),
  );
}
