import { join } from "node:path";
import { page } from "../../agents/shared/commands.ts";
import { formatRuleFile, pathList } from "../../agents/shared/rule-files.ts";
import { parseFrontMatter } from "../../formats/front-matter.ts";
import { isObject, type JsonObject, parseJson, textAt } from "../../formats/json/json.ts";
import { normalized } from "../../formats/marked-block.ts";
import { entryIn } from "../../store/registry.ts";
import { fileEntry, textOf } from "../../system/files/entries.ts";
import { exists, listDirectory } from "../../system/files/files.ts";
import type { Folder } from "../master/folder.ts";
import { itemsAt } from "../master/places.ts";
import { SKILL_FILE } from "../resources/skills/format.ts";
import { type Generated, type Generator, serversIn, skillsIn, textIn } from "./generator.ts";

/** Its names for clients, where they are not aisw's. */
const CLIENT_IDS: Record<string, string[]> = {
  claudecode: ["claude"],
  codexcli: ["codex"],
  geminicli: ["gemini"],
  qwencode: ["qwen"],
  copilot: ["copilot", "vscode"],
  copilotcli: ["copilot"],
};
const TAKEN = /^(rules|commands|subagents|skills|\.?mcp\.json)$/;

function clientsOf({ targets }: JsonObject): string[] | undefined {
  if (!Array.isArray(targets) || targets.includes("*")) return undefined;
  return targets.flatMap((name) => entryIn(CLIENT_IDS, String(name)) ?? String(name));
}

/** Its pages have a section for each client, of which the master's format is Claude Code's. */
function forMaster(text: string, source: string, untaken: Set<string>): { text: string; clients?: string[] } {
  const { data, body } = parseFrontMatter(text, source);
  const { targets: _targets, claudecode, ...rest } = data;
  const isSection = (key: string): boolean => isObject(rest[key]) && key !== "metadata";
  for (const key of Object.keys(rest).filter(isSection)) untaken.add(`the front matter for ${key}`);
  const kept = Object.fromEntries(Object.entries(rest).filter(([key]) => !isSection(key)));
  return { text: page({ ...kept, ...(isObject(claudecode) && claudecode) }, body), clients: clientsOf(data) };
}

export const rulesync: Generator = {
  name: "rulesync",
  folder: ".rulesync",
  leftovers: [
    "rulesync.jsonc",
    "rulesync.lock",
    ".rulesyncignore",
    ".agents/memories",
    ".codex/memories",
    ".gemini/memories",
    ".opencode/memories",
  ],
  read(job, folder) {
    const untaken = new Set(listDirectory(folder).filter((name) => !TAKEN.test(name)));
    const pagesOf = (
      kind: "rules" | "commands" | "subagents",
    ): [name: string, text: string, path: string][] =>
      itemsAt(join(folder, kind), kind, true).map(([name, path]) => [name, textIn(job, path), path]);
    const rules = pagesOf("rules").map(([name, text, path]) => ({ name, ...parseFrontMatter(text, path) }));
    const roots = rules.filter(({ data }) => data.root === true);
    const locals = rules.filter(({ data }) => data.localRoot === true);
    for (const { name } of locals) untaken.add(`rules/${name}.md`);
    const bodies = roots.map(({ body }) => normalized(body)).filter(Boolean);
    const serverFile = join(folder, exists(join(folder, "mcp.json")) ? "mcp.json" : ".mcp.json");
    const items: Generated["items"] = [
      ...serversIn(parseJson(textIn(job, serverFile), serverFile).mcpServers),
      ...rules
        .filter((rule) => !roots.includes(rule) && !locals.includes(rule))
        .map(({ name, data, body }) => ({
          kind: "rules" as const,
          name,
          item: formatRuleFile({
            paths: pathList(data.globs),
            description: textAt(data, "description"),
            body,
          }),
          clients: clientsOf(data),
        })),
      ...(["commands", "subagents"] as const).flatMap((kind) =>
        pagesOf(kind).map(([name, original, path]) => {
          const { text, clients } = forMaster(original, path, untaken);
          return { kind, name, item: text, clients };
        }),
      ),
      ...skillsIn(job, folder).map((skill) => {
        const [files, path] = [skill.item as Folder, join(folder, "skills", skill.name, SKILL_FILE)];
        const { text, clients } = forMaster(textOf(files[SKILL_FILE] ?? "", path), path, untaken);
        return { ...skill, item: { ...files, [SKILL_FILE]: fileEntry(text) }, clients };
      }),
    ];
    return {
      instructions: bodies.join("\n\n"),
      items,
      isOutput: (text) => bodies.some((body) => text.trimEnd().endsWith(body)),
      outputs: roots.map(({ name }) => `rules:${name}`),
      untaken: [...untaken],
    };
  },
};
