import type { Server } from "../../agents/shared/mcp.ts";
import type { Folder } from "./folder.ts";

// What a master holds, and where.

export const RESOURCES = [
  "mcp",
  "instructions",
  "skills",
  "subagents",
  "commands",
  "rules",
  "hooks",
  "permissions",
  "models",
] as const;
export type ResourceId = (typeof RESOURCES)[number];

/** The resources that the master holds as named items. The others are settings in `setup.json`. */
export interface Items {
  mcp: Server;
  /** Its one name is "instructions". */
  instructions: string;
  skills: Folder;
  /** A file in Claude Code's format. */
  subagents: string;
  commands: string;
  rules: string;
  /** JSON. */
  hooks: string;
}
export type Kind = keyof Items;
/** The kinds whose items the user adds, lists and picks by name. */
export type Listed = Exclude<Kind, "instructions">;

interface ItemKind {
  /** In the master's folder, with `*` for the name, and `/` at the end if an item is a folder. Absent for servers. */
  path?: string;
  /** Names the kind in commands, and in a preset's patterns. */
  noun?: string;
  /** The paths in a project at which clients keep one. */
  clientPath?: RegExp;
  /** What makes a folder an item. */
  mainFile?: string;
  /** Other files that lie among a client's, each with its folder's name in front. */
  foreign?: RegExp;
  /** Front matter that the clients which read a source would get wrong. */
  unfit?: RegExp;
  /** A name may have folders in it, as in `git/commit`. */
  nests?: boolean;
  /** Many masters have none, so tables show it only once there is one. */
  isOptional?: boolean;
}

export const ITEM_KINDS: Record<Kind, ItemKind> = {
  mcp: { noun: "mcp" },
  instructions: { path: "instructions.md" },
  skills: { path: "skills/*/", noun: "skill", mainFile: "SKILL.md", clientPath: /(^|\/)skills?\/[^/]+$/ },
  subagents: {
    path: "subagents/*.md",
    noun: "subagent",
    foreign: /\.(instructions|prompt)\.md$|\/README\.md$/,
    clientPath: /(^|\/)agents?\/[^/]+$/,
  },
  commands: {
    path: "commands/*.md",
    noun: "command",
    clientPath: /^\.\w+\/(commands?|prompts|workflows)\/.+\.(md|toml)$/,
    nests: true,
    isOptional: true,
  },
  rules: {
    path: "rules/*.md",
    noun: "rule",
    // Claude Code would always load a rule that the model or the user should bring in.
    unfit: /^trigger: (model|manual)\b/m,
    // aisw's own instructions, and Cline's workflows and skills.
    foreign: /^[^/]+\/aisw(\.\w+)+$|^\.clinerules\/(workflows|skills)\//,
    clientPath: /^\.(\w+\/(rules|instructions|steering)|clinerules)\/.+\.mdc?$/,
    nests: true,
    isOptional: true,
  },
  hooks: {
    path: "hooks/*.json",
    noun: "hook",
    clientPath: /^\.\w+\/(hooks|plugins)\/aisw-[^/]+$/,
    isOptional: true,
  },
};
export const KINDS = Object.keys(ITEM_KINDS) as Kind[];
export const LISTED = KINDS.filter((kind) => ITEM_KINDS[kind].noun) as Listed[];

/** The kinds that some client keeps in the master's own format, and that can therefore have a source. */
export const MOVABLE: Kind[] = ["instructions", "skills", "subagents", "commands", "rules"];

export function itemKind(resource: string): ItemKind {
  return ITEM_KINDS[resource as Kind] ?? {};
}

export function isFolder(kind: Kind): boolean {
  return ITEM_KINDS[kind].path?.endsWith("/") === true;
}

/** How `setup.json` and `sync except` name an item, such as `skill:review`. A setting has no such name. */
export function exceptionKey(resource: string, name: string): string | undefined {
  const { noun, path } = itemKind(resource);
  return noun ? `${noun}:${name}` : path && resource;
}

/** From `instructions`, or a noun and a name as in `skill:review`. */
export function parseItemKey(key: string): { kind: Kind; name: string } | undefined {
  const [, noun, name = key] = /^(\w+):(.+)/s.exec(key) ?? [];
  const kind = KINDS.find((each) =>
    noun ? ITEM_KINDS[each].noun === noun : each === key && !ITEM_KINDS[each].noun,
  );
  return kind && { kind, name };
}
