import { Argument, type Command } from "commander";
import { checkStateMode, planSwitch, profilesNamed, resolveTarget } from "../../accounts/switching/switch.ts";
import { updateAccounts } from "../../accounts/update.ts";
import type { Agent } from "../../agents/agent.ts";
import { findAgent } from "../../agents/index.ts";
import { AiswError } from "../../system/errors.ts";
import {
  reportSwitch,
  type SwitchFlags,
  switchJson,
  switchOptions,
  withSwitchFlags,
} from "../accounts/switching.ts";
import type { App } from "../app.ts";
import { examples, parseTool } from "../arguments.ts";
import { pickProfile } from "../terminal/prompts.ts";

interface UseFlags extends SwitchFlags {
  next?: boolean;
  all?: boolean;
  profile?: string;
}

export function registerUse(program: Command, app: App): void {
  const command = program.command("use");
  withSwitchFlags(command)
    .description("Switch to a profile, or to a context")
    .addArgument(
      new Argument(
        "[tool-or-name]",
        "an agent; or a context, or the name of a profile in every agent that has it; leave out to pick",
      )
        // With a second word, the first can only be an agent.
        .argParser((word) => findAgent(word) ?? (command.args.length > 1 ? parseTool(word) : word)),
    )
    .argument("[profile]", "the profile, or - for the previous one; leave out to pick")
    .option("--next", "the active profile's first fallback that is not at its limit")
    .option("--all", "switch every agent that has the profile named by --profile, or none")
    .option("--profile <profile>", "the profile for --all")
    .addHelpText(
      "after",
      examples(
        "aisw use work",
        "aisw use claude work",
        "aisw use claude -",
        "aisw use claude --next",
        "aisw use --all --profile personal",
        'eval "$(aisw use codex client --state-mode isolated --emit-env)"',
      ),
    )
    .action(async (first: Agent | string | undefined, given: string | undefined, flags: UseFlags) => {
      if (typeof first === "object") return use(app, first, given, flags);
      if (flags.all || flags.next || flags.profile !== undefined) return use(app, undefined, first, flags);
      const { pickTarget, targetNamed } = await import("../accounts/use-target.ts");
      const target = first === undefined ? await pickTarget(app) : targetNamed(app, first);
      if ("context" in target) return (await import("./context.ts")).useContext(app, target.context, flags);
      const { agent, profile } = target;
      return agent
        ? use(app, agent, profile, flags)
        : use(app, undefined, undefined, { ...flags, all: true, profile });
    });
}

async function use(
  app: App,
  agent: Agent | undefined,
  given: string | undefined,
  flags: UseFlags,
): Promise<void> {
  if (flags.all ? agent || given || flags.profile === undefined : !agent || flags.profile !== undefined) {
    throw new AiswError("usage", "Name either one agent, or --all with --profile.", {
      hint: "For example: aisw use claude work, or aisw use --all --profile work",
    });
  }
  if (flags.next && (!agent || given !== undefined))
    throw new AiswError("usage", "--next takes an agent, and chooses the profile itself.", {
      hint: "For example: aisw use claude --next",
    });
  if (agent) checkStateMode(agent, flags.stateMode);
  const { nextProfile } = flags.next ? await import("../../accounts/limits/fallbacks.ts") : {};
  const name =
    agent && !flags.next ? (given ?? (await pickProfile(app, agent, "use"))) : (flags.profile ?? "");
  const outcome = await updateAccounts(
    app.host,
    (state) => {
      const targets = agent
        ? [(nextProfile ?? resolveTarget)(state, agent, name)]
        : profilesNamed(state, name);
      return targets.map((profile) => planSwitch(state, profile, switchOptions(app, flags)));
    },
    flags,
  );
  reportSwitch(app, "use", outcome, flags, switchJson(outcome, flags));
}
