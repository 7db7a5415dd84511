import { formatFrontMatter, parseFrontMatter } from "../../formats/front-matter.ts";
import { isObject, type JsonObject, textAt } from "../../formats/json/json.ts";
import { compact } from "./mcp.ts";

/** A subagent. Its tools have Claude Code's names, and its file in the master has Claude's format. */
export interface Subagent {
  name: string;
  description: string;
  prompt: string;
  /** Absent if it may use every tool. */
  tools?: string[];
  withheld: string[];
  /** Claude's further keys, such as `model` and `color`. */
  settings: JsonObject;
  /** By client, keys that only this client knows. */
  clients: Record<string, JsonObject>;
  /** The client that it was read from does not load it. */
  isOff?: boolean;
}

export interface SubagentFormat {
  /** A new file gets the first. */
  endings: [string, ...string[]];
  /** Names of the client's main agents, which a subagent would replace. */
  reserved?: string[];
  /** `undefined` if the client could not keep the subagent from the tools that it is denied. */
  write(agent: Subagent): { text: string; lostTools: string[] } | undefined;
  /** `stem` is the file's name without its ending. */
  read(text: string, stem: string, source: string): Subagent;
}

/** A client's tools, each with all of Claude's that it amounts to. Of equals, the first is the true counterpart. */
export type ToolTable = Record<string, string[]>;

export const CHANGING_TOOLS = ["Edit", "Write", "NotebookEdit", "Bash"];

function presentName(tool: string): string {
  return tool === "Task" ? "Agent" : tool;
}

function withheldFrom({ withheld, settings }: Subagent): string[] {
  // Part of a tool, as in `Bash(rm *)`, cannot be withheld elsewhere, so all of it is.
  return [
    ...withheld.map((tool) => presentName(tool.replace(/\(.*/s, ""))),
    ...(settings.permissionMode === "plan" ? CHANGING_TOOLS : []),
  ];
}

export function isRestricted(agent: Subagent): boolean {
  return agent.tools !== undefined || withheldFrom(agent).length > 0;
}

/** The client's tools that give the subagent nothing more than it has. */
export function grantedTools(agent: Subagent, table: ToolTable): { granted: string[]; lostTools: string[] } {
  const withheld = withheldFrom(agent);
  const tools = agent.tools?.map(presentName);
  const has = (tool: string): boolean =>
    (tools?.includes(tool) ?? true) && !withheld.includes(tool) && !withheld.includes("*");
  const granted = Object.keys(table).filter((name) => table[name]?.every(has));
  const covered = granted.flatMap((name) => table[name] ?? []);
  const lostTools = tools?.filter((tool) => !covered.includes(tool) && !withheld.includes(tool));
  return { granted, lostTools: lostTools ?? ["MCP tools"] };
}

/** `Read, Bash(git add, git commit)` has two members. */
export function toolList(value: unknown): string[] | undefined {
  if (value === undefined || value === null) return undefined;
  const words = Array.isArray(value)
    ? value.map(String)
    : (String(value).match(/[^\s,(]+(?:\([^()]*\))?/g) ?? []);
  return words;
}

/** `undefined` for every tool. */
function allowedTools(value: unknown): string[] | undefined {
  const list = toolList(value);
  return list?.includes("*") ? undefined : list;
}

export const claudeSubagents: SubagentFormat = {
  endings: [".md"],
  write: (agent) => ({ text: formatSubagent({ ...agent, clients: {} }), lostTools: [] }),
  read(text, stem, source) {
    const { data, body } = parseFrontMatter(text, source);
    const { name: _name, description: _description, tools, disallowedTools, clients, ...settings } = data;
    return {
      ...basics(data, stem, body),
      tools: allowedTools(tools),
      withheld: toolList(disallowedTools) ?? [],
      settings,
      clients: isObject(clients) ? (clients as Subagent["clients"]) : {},
    };
  },
};

export function formatSubagent({
  name,
  description,
  tools,
  withheld,
  settings,
  clients,
  prompt,
}: Subagent): string {
  const limits = {
    tools: tools && (tools.join(", ") || []),
    disallowedTools: withheld.join(", ") || undefined,
  };
  const data = compact({ name, description, ...limits, ...settings, clients: compact(clients) }, ["tools"]);
  return formatFrontMatter({ data, body: `\n${prompt}\n` });
}

export function basics(data: JsonObject, stem: string, body: string): Subagent {
  const prompt = body.replaceAll("\r\n", "\n").trim();
  const description = textAt(data, "description") ?? "";
  return { name: textAt(data, "name") ?? stem, description, prompt, withheld: [], settings: {}, clients: {} };
}

interface MarkdownOptions {
  endings?: SubagentFormat["endings"];
  /** Absent if the client has no list of tools. */
  tools?: ToolTable;
  /** The client's name for Claude's `mcp__server__tool`, and back. */
  mcpTool?: { write(server: string, tool: string): string; pattern: RegExp };
  /** Its file's name names the subagent, and `name` is only shown. */
  namedByFile?: boolean;
  /** A key that, if true, keeps the subagent from changing anything. */
  readOnlyKey?: string;
  rename?(name: string): string;
}

/** Markdown whose front matter has a name, a description and perhaps a list of tools. */
export function markdownSubagents(id: string, options: MarkdownOptions = {}): SubagentFormat {
  const { endings = [".md"], mcpTool } = options;
  const withMcp = (agent: Subagent): ToolTable => {
    const named = (agent.tools ?? []).flatMap((name) => {
      const [, server, tool = "*"] = /^mcp__(.+?)(?:__(.+))?$/.exec(name) ?? [];
      const contested = agent.withheld.some((other) => other.startsWith("mcp__") || other === "*");
      return mcpTool && server && !contested ? [[mcpTool.write(server, tool), [name]]] : [];
    });
    return { ...options.tools, ...Object.fromEntries(named) };
  };
  const inClaude = (tool: string): string[] => {
    const [, server, name] = mcpTool?.pattern.exec(tool) ?? [];
    if (server) return [name === "*" ? `mcp__${server}` : `mcp__${server}__${name}`];
    const [, found] = Object.entries(options.tools ?? {}).find(([own]) => own === tool.toLowerCase()) ?? [];
    const [counterpart] =
      Object.entries(options.tools ?? {}).find(([, other]) => other.join() === found?.join()) ?? [];
    // A name that aisw does not know stays, and is reported wherever it cannot be granted.
    return found && counterpart === tool.toLowerCase() ? found : [tool];
  };
  return {
    endings,
    write(agent) {
      if (isRestricted(agent) && !options.tools) return undefined;
      const { granted, lostTools = [] } = isRestricted(agent) ? grantedTools(agent, withMcp(agent)) : {};
      const name = options.rename?.(agent.name) ?? agent.name;
      const data = {
        name,
        description: agent.description,
        ...agent.clients[id],
        ...(granted && { tools: granted }),
      };
      return { text: formatFrontMatter({ data, body: `\n${agent.prompt}\n` }), lostTools };
    },
    read(text, stem, source) {
      const { data, body } = parseFrontMatter(text, source);
      const { name: _name, description: _description, tools, ...own } = data;
      const named = allowedTools(tools)?.flatMap(inClaude);
      const listed = named?.filter((tool) => !options.tools?.[tool]?.every((other) => named.includes(other)));
      return {
        ...basics(data, stem, body),
        ...(options.namedByFile && { name: stem }),
        tools: listed && [...new Set(listed)],
        withheld: own[options.readOnlyKey ?? ""] === true ? CHANGING_TOOLS : [],
        clients: compact({ [id]: own }),
      };
    },
  };
}
