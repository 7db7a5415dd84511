import type { AgentLock } from "../apply/agent-locks.ts";
import type { Plan } from "../apply/plan.ts";
import type { JsonObject, JsonPath } from "../formats/json/json.ts";
import type { SettingsFile } from "../formats/settings.ts";
import type { Env, Host } from "../system/host.ts";
import type { Place } from "./scope.ts";
import type { CommandFormat, Spelling } from "./shared/commands.ts";
import type { HookSupport } from "./shared/hooks.ts";
import type { McpFormat } from "./shared/mcp.ts";
import type { Policy } from "./shared/permissions/policy.ts";
import type { RuleFormat } from "./shared/rule-files.ts";
import type { SubagentFormat } from "./shared/subagents.ts";

/** An object of servers by name. */
export interface ServerList {
  file: SettingsFile;
  path: JsonPath;
  format: McpFormat;
  lock?: AgentLock;
}

export interface Servers {
  /** New servers go in the first. A server that another one has is changed there. */
  lists: [ServerList, ...ServerList[]];
  /** The list of another edition of the client, which gets the same servers. */
  twin?: ServerList;
  /** Lists of other clients that it loads too. */
  alsoReads?: ServerList[];
  /** Servers that it gets from its plugins, in the first list's format. */
  plugins?(plan: Plan): JsonObject;
  /** The names that its settings turn off. */
  turnedOff?(plan: Plan): unknown[];
  /** What the user must still do before it starts them. */
  proviso?: string;
}

/** Where a client looks for one kind of content. */
export interface Locations {
  /** Where aisw may write for it, the preferred one first. */
  writes: string[];
  /** Where else it looks. */
  alsoReads?: string[];
  /** Where another edition of it looks, which reads none of those. */
  twin?: string;
}

export interface Instructions extends Locations {
  /** What a new file must start with, by path. */
  headers?: Record<string, string>;
  /** It reads `writes[0]` only through an `@import` in this file. */
  through?: string;
  /** Another file for that import, where a client that would follow it too does not look. */
  aside?: string;
  /** Files that it would stop reading once `writes[0]` exists, and that this must therefore import. */
  displaces?: string[];
  /** It resolves `@imports` from anywhere. */
  imports?: boolean;
  /** It resolves only relative `@imports` of files in this folder. */
  importsWithin?: string;
  /** Of these it reads only the first that exists. */
  firstOf?: string[];
  /** A new file may hide a later one of `firstOf` from it, with a warning. */
  mayHide?: boolean;
  /** It cuts a longer file off here. */
  maxBytes?: number;
}

export type Unread = [kind: "instructions" | "skills" | "subagents" | "commands" | "other", what: string];

/** A program whose set-up aisw can keep in step. A method returns `undefined` for a scope that it lacks. */
export interface Client {
  id: string;
  title: string;
  /** Any of these on PATH shows that it is installed, as its folder does. */
  programs: string[];
  /** Its user-level folder. */
  directory(host: Host, env: Env): string;
  /** Other folders that show that it is installed. */
  traces?(host: Host, env: Env): string[];
  /** Whether it is installed, where its folder does not prove that. */
  isInstalled?(host: Host, directory: string): boolean;
  /** Paths in a project that show that somebody uses it there. */
  projectTraces: string[];
  servers(place: Place): Servers | undefined;
  instructions(place: Place): Instructions | undefined;
  skills(place: Place): Locations | undefined;
  /** Its model sees a skill that is marked for the user alone. */
  offersEverySkill?: boolean;
  /** A file in a skill that keeps it from the model all the same, and the line in its text that does so. */
  manualSkillMark?: { file: string; text: string; line: string };
  /** It loads a skill or subagent whose front matter is not valid YAML, and a skill without a name. */
  readsLooseYaml?: boolean;
  /** It lists each copy of a skill, where others take one of each name. */
  repeatsSkills?: boolean;
  /** It drops a skill whose description has more characters. */
  skillDescriptionLimit?: number;
  /** What it has of a kind that aisw does not sync, or in a place that aisw does not pull from. */
  unread?(plan: Plan, place: Place): Unread[];
  /** Masters can be older than its support, so by default it neither stops their syncs nor fails a project's check. */
  isLateAddition?: boolean;
  /** Absent if it has neither a rule file nor a model setting. */
  policy?: Policy;
  /** Where it has no folder for them, a command becomes a skill that only the user can start. */
  commands?: { format: CommandFormat; folders(place: Place): Locations | undefined };
  /** What it fills in in such a skill. */
  skillSpelling?: Spelling;
  /** Another client's folder of commands, of which it reads the top level. */
  borrowedCommands?(place: Place): string | undefined;
  /** Where it has no folder for them, a rule file joins its instructions. */
  rules?: { format: RuleFormat; folders(place: Place): Locations | undefined };
  hooks?: HookSupport;
  subagents?: { format: SubagentFormat; folders(place: Place): Locations | undefined };
}
