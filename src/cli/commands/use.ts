import type { Command } from "commander";
import { checkStateMode, planSwitch, profilesNamed, resolveTarget } from "../../accounts/switch.ts";
import { updateAccounts } from "../../accounts/update.ts";
import type { Agent } from "../../agents/agent.ts";
import { AiswError } from "../../system/errors.ts";
import {
  reportSwitch,
  type SwitchFlags,
  switchJson,
  switchOptions,
  withSwitchFlags,
} from "../accounts/switching.ts";
import type { App } from "../app.ts";
import { examples, toolArgument } from "../arguments.ts";
import { pickProfile } from "../terminal/prompts.ts";

interface UseFlags extends SwitchFlags {
  next?: boolean;
  all?: boolean;
  profile?: string;
}

export function registerUse(program: Command, app: App): void {
  withSwitchFlags(program.command("use"))
    .description("Switch an agent to a profile")
    .addArgument(toolArgument({ optional: true }))
    .argument("[profile]", "the profile, or - for the previous one; leave out to pick")
    .option("--next", "the active profile's first fallback that is not at its limit")
    .option("--all", "switch every agent that has the profile named by --profile, or none")
    .option("--profile <profile>", "the profile for --all")
    .addHelpText(
      "after",
      examples(
        "aisw use claude work",
        "aisw use claude -",
        "aisw use claude --next",
        "aisw use --all --profile personal",
        'eval "$(aisw use codex client --state-mode isolated --emit-env)"',
      ),
    )
    .action((agent: Agent | undefined, given: string | undefined, flags: UseFlags) =>
      use(app, agent, given, flags),
    );
}

async function use(
  app: App,
  agent: Agent | undefined,
  given: string | undefined,
  flags: UseFlags,
): Promise<void> {
  if (flags.all ? agent || flags.profile === undefined : !agent || flags.profile !== undefined) {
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
