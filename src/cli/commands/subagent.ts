import { basename } from "node:path";
import type { Command } from "commander";
import { compact } from "../../agents/shared/mcp.ts";
import { claudeSubagents, formatSubagent, toolList } from "../../agents/shared/subagents.ts";
import { AiswError } from "../../system/errors.ts";
import { readUserFile } from "../../system/files/user-files.ts";
import { userPath } from "../../system/host.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { type SetupFlags, withFlags } from "../sync/flags.ts";
import { add, blurb, registerItemCommands } from "../sync/items.ts";
import { askLine, requirePrompt } from "../sync/questions.ts";

interface AddFlags extends SetupFlags {
  description?: string;
  prompt?: string;
  tools?: string;
  model?: string;
}

const FILE_LIMIT = 1024 * 1024;
const SAMPLES = [
  "aisw subagent add ./reviewer.md",
  "aisw subagent add reviewer --description 'Reviews code' --prompt 'Find bugs.' --tools Read,Grep",
];

export function registerSubagent(program: Command, app: App): void {
  const subagent = program
    .command("subagent")
    .description("Edit the master's subagents")
    .addHelpText("after", examples(SAMPLES[0] ?? "", "aisw subagent list"));
  const adding = subagent
    .command("add")
    .description("Copy a subagent in Claude Code's format into the master, or start a new one")
    .argument("[name]", "a Markdown file, or a name; leave out to be asked")
    .argument("[file]", "the file, if the subagent is to have another name")
    .option("--description <text>", "for a new subagent: when an agent should call it")
    .option("--prompt <text>", "its instructions")
    .option("--tools <tools>", "its only tools, by Claude Code's names, with commas")
    .option("--model <model>", "its model in Claude Code");
  withFlags(adding, "scope", "replace", "dryRun", "trust")
    .addHelpText("after", examples(...SAMPLES))
    .action(async (given: string | undefined, from: string | undefined, flags: AddFlags) => {
      if (given === undefined) requirePrompt(app, "a file or a name", SAMPLES[0] ?? "");
      const word = given ?? (await askLine("The subagent's file, or a name for a new one?"));
      const isFile = from !== undefined || /[\\/]|\.md$/.test(word);
      const name = isFile && from === undefined ? basename(word, ".md") : word;
      const text = isFile
        ? copyOf(userPath(app.host, from ?? word), from && name, flags)
        : await compose(app, name, flags);
      await add(app, "subagents", name, () => text, flags);
    });
  registerItemCommands(subagent, app, {
    kind: "subagents",
    sample: "reviewer",
    columns: ["TOOLS", "DESCRIPTION"],
    show(text, name) {
      const { description, tools, withheld } = claudeSubagents.read(text, name, name);
      const allowed = `${tools?.join(", ") ?? "all"}${withheld.length > 0 ? ` but ${withheld.join(", ")}` : ""}`;
      return {
        cells: [blurb(allowed || "none"), blurb(description)],
        json: { description, tools: tools ?? null, disallowed_tools: withheld },
      };
    },
  });
}

function copyOf(
  path: string,
  name: string | undefined,
  { description, prompt, tools, model }: AddFlags,
): string {
  if ((description ?? prompt ?? tools ?? model) !== undefined)
    throw new AiswError(
      "usage",
      "--description, --prompt, --tools and --model are for a new subagent only. To change a file's, edit the file.",
    );
  const text = readUserFile(path, FILE_LIMIT);
  const agent = claudeSubagents.read(text, basename(path, ".md"), path);
  if (!agent.description)
    throw new AiswError("invalid_input", `${path} is not a subagent: its front matter has no description.`);
  return name === undefined || name === agent.name ? text : formatSubagent({ ...agent, name });
}

async function compose(app: App, name: string, flags: AddFlags): Promise<string> {
  const isAsked = flags.description === undefined || flags.prompt === undefined;
  if (isAsked) requirePrompt(app, "a file, or --description and --prompt", SAMPLES[1] ?? "");
  const description = flags.description ?? (await askLine("When should an agent call it?"));
  const prompt = flags.prompt ?? (await askLine("What are its instructions?"));
  const tools =
    flags.tools ??
    (isAsked
      ? (await askLine("Its only tools, such as Read, Grep? (Enter for all)", { required: false })) ||
        undefined
      : undefined);
  return formatSubagent({
    name,
    description,
    prompt,
    tools: toolList(tools),
    withheld: [],
    settings: compact({ model: flags.model }),
    clients: {},
  });
}
