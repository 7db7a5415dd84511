import { formatFrontMatter, parseFrontMatter } from "../../formats/front-matter.ts";
import { isObject, type JsonObject } from "../../formats/json/json.ts";
import { compact } from "../shared/mcp.ts";
import {
  basics,
  grantedTools,
  isRestricted,
  type SubagentFormat,
  type ToolTable,
} from "../shared/subagents.ts";

const TOOLS: ToolTable = {
  read: ["Read"],
  grep: ["Grep"],
  glob: ["Glob"],
  list: ["Glob"],
  edit: ["Edit", "Write"],
  bash: ["Bash"],
  webfetch: ["WebFetch"],
  websearch: ["WebSearch"],
  codesearch: ["WebSearch"],
  task: ["Agent"],
  skill: ["Skill"],
  todowrite: ["TodoWrite"],
  lsp: ["LSP"],
  question: ["AskUserQuestion"],
};

// An MCP tool's name is its server's and its own, joined like this.
const MCP_TOOLS = "*_*";

const OWN_NAMES = ["external_directory", "doom_loop"];

const objectAt = (value: unknown): JsonObject => (isObject(value) ? value : {});

export const subagents: SubagentFormat = {
  endings: [".md"],
  reserved: ["build", "plan", "compaction", "summary", "title"],
  write(agent) {
    const { granted, lostTools = [] } = isRestricted(agent) ? grantedTools(agent, TOOLS) : {};
    // Denials only: an agent's "allow" would outrank the user's own rules.
    const denied = granted
      ? [...Object.keys(TOOLS).filter((tool) => !granted.includes(tool)), MCP_TOOLS]
      : [];
    const own = agent.clients.opencode ?? {};
    // The last matching key wins.
    const rules = Object.entries(objectAt(own.permission)).filter(([tool]) => !denied.includes(tool));
    const permission = Object.fromEntries([...rules, ...denied.map((tool) => [tool, "deny"])]);
    const data = compact({ description: agent.description, mode: "subagent", ...own, permission });
    return { text: formatFrontMatter({ data, body: `\n${agent.prompt}\n` }), lostTools };
  },
  read(text, stem, source) {
    const { data, body } = parseFrontMatter(text, source);
    const { name: _name, description: _description, mode, permission, tools, ...own } = data;
    const switches = Object.entries(objectAt(tools)).map(([tool, on]) => [
      /^(write|patch)$/.test(tool) ? "edit" : tool,
      on,
    ]);
    const rules: JsonObject = {
      ...Object.fromEntries(
        switches.map(([tool]) => [
          tool,
          switches.some(([other, on]) => other === tool && on === false) ? "deny" : "allow",
        ]),
      ),
      ...(typeof permission === "string" ? { "*": permission } : objectAt(permission)),
    };
    // A tool that is denied in part counts as withheld, since no other client can say the same.
    const isDenied = (tool: string): boolean =>
      JSON.stringify(rules[tool] ?? rules["*"] ?? "").includes('"deny"');
    const counterparts = Object.entries(TOOLS).filter(([tool]) => tool !== "list" && tool !== "codesearch");
    const named = (denied: boolean): string[] =>
      counterparts.filter(([tool]) => isDenied(tool) === denied).flatMap(([, names]) => names);
    const closed = isDenied(MCP_TOOLS);
    // Its other rules stay for OpenCode. One that denies something unknown keeps that server from other clients.
    const rest = Object.entries(rules).filter(
      ([tool, rule]) =>
        typeof rule !== "string" ||
        rule === "ask" ||
        (rule === "deny" && !(tool in TOOLS) && !tool.startsWith("*")),
    );
    const servers = rest.flatMap(([tool]) =>
      isDenied(tool) && !(tool in TOOLS) && !OWN_NAMES.includes(tool) ? `mcp__${tool.split("_")[0]}` : [],
    );
    return {
      ...basics(data, stem, body),
      tools: closed ? named(false) : undefined,
      withheld: closed ? [] : [...named(true), ...new Set(servers)],
      isOff: own.disable === true || undefined,
      clients: compact({
        opencode: compact({
          ...own,
          mode: mode === "subagent" ? undefined : mode,
          permission: Object.fromEntries(rest),
        }),
      }),
    };
  },
};
