import type { Agent, Endpoint, Login } from "../../agents/agent.ts";
import { quoteName } from "../../store/names.ts";
import {
  mergeSettings,
  type ProfileSettings,
  pickValues,
  settingsOf,
  withoutHeaders,
} from "../../store/profile-settings.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { backUp } from "../backups/backups.ts";
import { isPrivate } from "../homes/homes.ts";
import { checkFallbacks } from "../limits/fallbacks.ts";
import { checkSettings } from "../profiles/check-settings.ts";
import { type Profile, pathOf, requireLogin, setFallbacks, storeLogin } from "../profiles/profiles.ts";
import { wholeSettings, withSettings } from "../profiles/settings.ts";
import { installLogin, refreshCopies } from "../switching/install-login.ts";
import { checkNotSaved } from "./add.ts";
import type { McpLoginChoice } from "./own-mcp-logins.ts";
import { chooseMcpLogins } from "./own-mcp-logins.ts";

export interface EditRequest {
  /** Empty removes it. So does an empty model. */
  label?: string;
  set: ProfileSettings;
  unsetEnv: string[];
  unsetHeaders: string[];
  mcpLogins: McpLoginChoice;
  url?: string;
  keyCommand?: string;
  /** Names with commas between them. */
  fallback?: string;
  force?: boolean;
}

export interface Edited {
  profile: Profile;
  login: Login;
  changed: boolean;
  /** A home that the agent uses now has the changes too. */
  live: boolean;
}

export function planEdit(state: State, profile: Profile, request: EditRequest): Edited {
  const { agent, entry } = profile;
  const notes = (): string => JSON.stringify([entry.label ?? null, entry.fallbacks]);
  const before = notes();
  if (request.label !== undefined) entry.label = request.label || null;
  if (request.fallback !== undefined) setFallbacks(entry, checkFallbacks(state, profile, request.fallback));
  refreshCopies(state, profile);
  const old = requireLogin(state, profile);
  const mcpLogins = chooseMcpLogins(state, profile, settingsOf(old).mcpLogins, request.mcpLogins);
  const settings = { ...editedSettings(profile, old, request), mcpLogins };
  const login = withSettings(agent, old, settings, endpointChanges(profile, old, request));
  const same = withSettings(agent, old, wholeSettings(agent, old));
  if (login.secret === same.secret && login.settings === same.settings)
    return { profile, login: old, changed: notes() !== before, live: false };
  checkSettings(agent, login.account.cloud !== undefined, request.set);
  checkNotSaved(state, agent, login.account, profile);
  return { profile, login, changed: true, live: updateLogin(state, profile, login, request.force) };
}

/** Stores a changed version of the profile's login, and gives it to each home that has the old one. */
export function updateLogin(state: State, profile: Profile, login: Login, force?: boolean): boolean {
  const homes = refreshCopies(state, profile).map(({ home }) => home);
  backUp(state, [profile], "edit");
  storeLogin(state, profile, login);
  const reached = homes.filter((home) => isPrivate(home) || !login.variables);
  for (const home of new Map(reached.map((each) => [each.key, each])).values())
    installLogin(state, home, profile, { force });
  return reached.length > 0;
}

function editedSettings(
  profile: Profile,
  login: Login,
  { set, unsetEnv, unsetHeaders, url }: EditRequest,
): ProfileSettings {
  const old = wholeSettings(profile.agent, login);
  const names = Object.keys(old.headers).map((name) => name.toLowerCase());
  const unknown =
    unsetEnv.find((name) => !Object.hasOwn(old.env, name)) ??
    unsetHeaders.find((name) => !names.includes(name.toLowerCase()));
  if (unknown !== undefined)
    throw new AiswError(
      "not_found",
      `${pathOf(profile)} has no ${quoteName(unknown)}. Nothing was changed.`,
      {
        hint: "See what it has",
        command: `aisw show ${profile.agent.id} ${profile.name}`,
        safe: true,
      },
    );
  const kept = {
    ...old,
    env: pickValues(old.env, (name) => !unsetEnv.includes(name)),
    headers: withoutHeaders(old.headers, unsetHeaders),
    secret: old.secret.filter((name) => !unsetEnv.includes(name)),
  };
  const variable = cloudOf(profile.agent, login)?.url;
  const merged = mergeSettings(kept, {
    ...set,
    env: { ...set.env, ...(url && variable && { [variable]: url }) },
  });
  return { ...merged, model: merged.model || undefined };
}

function cloudOf(agent: Agent, { endpoint }: Login): { url: string } | undefined {
  return agent.settings?.clouds?.[endpoint?.cloud?.provider ?? ""];
}

/** An OAuth token is for its vendor alone, and a stored key is not thrown away for a command. */
function endpointChanges(
  profile: Profile,
  login: Login,
  { url, keyCommand }: EditRequest,
): Endpoint | undefined {
  const { agent, name } = profile;
  const refuse = (lack: string, flags: string): never => {
    throw new AiswError("invalid_input", `${pathOf(profile)} has ${lack}. Nothing was changed.`, {
      hint: "To make it such a profile",
      command: `aisw add ${agent.id} ${name} --replace ${flags}`,
    });
  };
  if (keyCommand !== undefined && !login.endpoint?.keyCommand)
    refuse("no key command", "--key-command <command>");
  const command = keyCommand === undefined ? undefined : { keyCommand };
  if (url === undefined || cloudOf(agent, login)) return command;
  const key = login.endpoint ? login.endpoint.key : agent.apiKey?.keyOf(login);
  if (!agent.endpointLogin)
    throw new AiswError("invalid_input", `${agent.title} takes no base URL.`, {
      hint: "See: aisw edit --help",
    });
  if (!login.endpoint && !key)
    refuse("no API key to send to that address", "--base-url <url> --api-key-stdin");
  return { ...command, key, url };
}
