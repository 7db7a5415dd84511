import type { Agent } from "../../agents/agent.ts";
import { settingsOf } from "../../store/profile-settings.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { keyringWorks } from "../../system/keyring/keyring.ts";
import { withNewestParts } from "../logins/newest-parts.ts";
import { checkSettings, commandsIn } from "../profiles/check-settings.ts";
import { type Profile, pathOf } from "../profiles/profiles.ts";
import type { Bundle, Carried } from "./bundle.ts";
import { type InstallOptions, installAll, installAs, installLive } from "./install.ts";
import { homeForDirectory } from "./log-out.ts";
import { installWorkspaces } from "./workspaces.ts";

export interface InstallRequest extends InstallOptions {
  /** The bundle must hold this agent's login; of many, only its are taken. */
  agent?: Agent;
  as?: string;
  configDir?: string;
  /** The user has agreed to the commands in it. */
  approved?: boolean;
}

function chosenFrom(bundle: Bundle, agent: Agent | undefined): Carried[] {
  return bundle.logins.filter((carried) => carried.agent === (agent ?? carried.agent));
}

/** What the bundle's profiles would run once they are used, each after its profile's name. */
export function commandsToApprove(bundle: Bundle, { agent, as }: InstallRequest): string[] {
  return chosenFrom(bundle, agent).flatMap((carried) => {
    const name = pathOf({ agent: carried.agent, name: as ?? carried.profile?.name ?? "…" });
    return commandsIn(carried.login).map((command) => `${name}: ${command}`);
  });
}

export interface Installed {
  /** Those that now hold the bundle's logins. */
  profiles: Profile[];
  /** The bindings and the guard's mode that came with them, in words. */
  workspaces?: string[];
}

/** Installs a bundle as the request says. */
export function planInstall(state: State, bundle: Bundle, request: InstallRequest): Installed {
  const { agent, as, configDir } = request;
  if (as !== undefined && configDir !== undefined)
    throw new AiswError("usage", "A login goes either to a profile or to a folder, not to both.");
  if (!request.approved && commandsToApprove(bundle, request).length > 0)
    throw new AiswError(
      "approval_needed",
      "This export has a profile that runs a command. Nothing was changed.",
      {
        hint: "To see the command and agree to it, use aisw auth import.",
      },
    );
  const logins = chosenFrom(bundle, agent).map((carried) => {
    const { login } = carried;
    checkSettings(carried.agent, login.account.cloud !== undefined, settingsOf(login));
    const newest = request.replace ? login : withNewestParts(state, carried.agent, login);
    return { ...carried, login: { ...newest, settings: login.settings } };
  });
  const [carried] = logins;
  if (!carried) {
    const held = [...new Set(bundle.logins.map((each) => each.agent.id))].join(", ");
    throw new AiswError(
      "invalid_input",
      `The export has no login for ${agent?.id ?? "any agent"}${held && `, only for ${held}`}. Nothing was changed.`,
      { hint: "Leave --agent out to import what it has." },
    );
  }
  if (bundle.contexts) {
    if (as === undefined && configDir === undefined) {
      const profiles = installAll(state, { logins, contexts: agent ? {} : bundle.contexts }, request);
      const carried = agent ? undefined : bundle.workspaces;
      return { profiles, workspaces: carried && installWorkspaces(state, carried, request.replace) };
    }
    throw new AiswError("usage", "This export holds named profiles, so --as and --config-dir do not apply.", {
      hint: "Leave both out.",
    });
  }
  if (as !== undefined) return { profiles: [installAs(state, carried, as, request)] };
  const home = homeForDirectory(state, carried.agent, configDir);
  const needed = Object.entries(carried.agent.isolation?.companions ?? {}).filter(
    ([name, value]) => value && home.env[name] !== state.host.env[name],
  );
  if (needed.length > 0 && configDir !== undefined && keyringWorks(state.host)) {
    state.plan.warn(
      `To make sure that it ignores the keychain, start ${carried.agent.title} there with ${needed.map((pair) => pair.join("=")).join(" ")}.`,
    );
  }
  return { profiles: [installLive(state, carried, home, request) ?? []].flat() };
}
