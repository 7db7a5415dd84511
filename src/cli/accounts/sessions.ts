import { type Command, Option } from "commander";
import type { Profile } from "../../accounts/profiles/profiles.ts";
import { type RunRequest, runWithProfiles } from "../../accounts/runs/run.ts";
import { guardChoice } from "../../accounts/status/guard.ts";
import { checkStateMode } from "../../accounts/switching/switch.ts";
import type { StateMode } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { endLikewise } from "../../system/processes/foreground.ts";
import type { App } from "../app.ts";

export interface SessionFlags {
  stateMode?: StateMode;
}

export function withSessionFlags(command: Command): Command {
  const description = "for this run only. shared: with your settings and history; isolated: without";
  return command.addOption(new Option("--state-mode <mode>", description).choices(["shared", "isolated"]));
}

export async function runSession(
  app: App,
  command: [string, ...string[]],
  { stateMode, isAgent, chosenBy }: SessionFlags & Pick<RunRequest, "isAgent" | "chosenBy">,
  choose: (state: State) => Profile[],
): Promise<void> {
  const profiles = (state: State): Profile[] => {
    const chosen = choose(state);
    if (chosen.length === 1 && chosen[0]) checkStateMode(chosen[0].agent, stateMode);
    guardChoice(state, chosen);
    return chosen;
  };
  const warn = (warnings: string[]): void => app.output.warn(warnings);
  app.exitCode = endLikewise(
    await runWithProfiles(app.host, { profiles, stateMode, command, isAgent, chosenBy, warn }),
  );
}
