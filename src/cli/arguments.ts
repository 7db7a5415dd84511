import { Argument, type Command, InvalidArgumentError, Option } from "commander";
import type { Agent } from "../agents/agent.ts";
import { AGENTS, findAgent } from "../agents/index.ts";
import { closestName } from "../store/names.ts";

// Arguments and flags that several commands share.

const TOOL_IDS = AGENTS.map(({ id }) => id);

export function parseTool(value: string): Agent {
  const agent = findAgent(value);
  if (agent) return agent;
  const suggestion = AGENTS.find(({ binary }) => binary === value)?.id ?? closestName(value, TOOL_IDS);
  throw new InvalidArgumentError(
    suggestion ? `Did you mean '${suggestion}'?` : `The tools are ${TOOL_IDS.join(", ")}.`,
  );
}

/** Its value is an `Agent`. */
export function toolArgument({ optional = false } = {}): Argument {
  return new Argument(optional ? "[tool]" : "<tool>", "the agent").choices(TOOL_IDS).argParser(parseTool);
}

export function toolOption(description: string): Option {
  return new Option("--tool <tool>", description).choices(TOOL_IDS).argParser(parseTool);
}

/** axauth's name for `--tool`. */
export function agentOption(): Option {
  return new Option("-a, --agent <agent>", "the agent").choices(TOOL_IDS).argParser(parseTool);
}

export function providersOption(description: string): Option {
  return new Option("--provider <provider>", `${description}; repeatable`).argParser(
    (value: string, earlier: string[] = []) => [...new Set([...earlier, value])],
  );
}

export interface Filters {
  tool?: Agent;
  search?: string;
  sort?: "name" | "recent";
  activeOnly?: boolean;
}

export function withFilters(command: Command): Command {
  return command
    .addOption(toolOption("only this agent"))
    .option("--search <text>", "only rows that contain the text, in any case")
    .addOption(new Option("--sort <order>", "by name, or newest first").choices(["name", "recent"]))
    .option("--active-only", "only active profiles");
}

export function matchesSearch(search: string | undefined, fields: (string | null | undefined)[]): boolean {
  return !search || fields.some((field) => field?.toLowerCase().includes(search.toLowerCase()));
}

/** Text for `addHelpText("after", …)`. */
export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join("\n")}`;
}
