import * as z from "zod/mini";
import type { Agent, Login } from "../../agents/agent.ts";
import { AGENTS, findAgent } from "../../agents/index.ts";
import type { JsonObject } from "../../formats/json/json.ts";
import { firstProblem, isValid } from "../../formats/validation.ts";
import { NAME_PATTERN } from "../../store/names.ts";
import { backendOf } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import { contextsOf } from "../contexts.ts";
import { terminalHome } from "../homes/homes.ts";
import { describeOverride } from "../homes/overrides.ts";
import { mergeHome, saveBack } from "../logins/save-back.ts";
import { combine, partsOf } from "../profiles/parts.ts";
import { getProfile, type Profile, profilesOf, requireLogin } from "../profiles/profiles.ts";
import { configuredLogin } from "../status/effective.ts";
import { fromPortable } from "./credentials.ts";
import { notLoggedIn, type Selection, storedLogin } from "./lookup.ts";
import { type CarriedWorkspaces, carriedWorkspacesSchema, packWorkspaces } from "./workspaces.ts";

// What an export holds, inside its envelope.

export interface Carried {
  agent: Agent;
  login: Login;
  /** Set in an export of every profile. */
  profile?: { name: string; label?: string | null; in_keyring?: boolean; fallbacks?: string[] };
}

export interface Bundle {
  logins: Carried[];
  /** For each context, its profile names by agent. Set in an export of every profile. */
  contexts?: Record<string, Record<string, string | null>>;
  workspaces?: CarriedWorkspaces;
}

const name = z.string().check(z.regex(NAME_PATTERN));
const schema = z.object({
  logins: z.array(
    z.object({
      agent: z.string(),
      secret: z.string(),
      extras: z.record(z.string(), z.string()),
      settings: z.optional(z.string()),
      profile: z.optional(
        z.object({
          name,
          label: z.nullish(z.string()),
          in_keyring: z.optional(z.boolean()),
          fallbacks: z.optional(z.array(name)),
        }),
      ),
    }),
  ),
  // A list, since a record would skip some names unchecked.
  contexts: z.optional(z.array(z.object({ name, profiles: z.record(z.string(), z.nullable(name)) }))),
  workspaces: z.optional(carriedWorkspacesSchema),
});

export function bundleJson({ logins, contexts, workspaces }: Bundle): JsonObject {
  return {
    logins: logins.map(({ agent, login: { secret, extras, settings }, profile }) => ({
      agent: agent.id,
      secret,
      extras,
      settings: settings || undefined,
      profile,
    })),
    contexts: contexts && Object.entries(contexts).map(([name, profiles]) => ({ name, profiles })),
    workspaces,
  };
}

/** Also takes one login in axauth's shape. */
export function parseBundle(content: unknown, source: string): Bundle {
  if (!isValid(z.object({ logins: z.array(z.unknown()) }), content))
    return { logins: [fromPortable(content, source)] };
  const refuse = (problem: string): never => {
    throw new AiswError("corrupt_file", `${source} is not a usable export: ${problem}. Nothing was changed.`);
  };
  const problem = firstProblem(schema, content);
  if (problem) refuse(`${problem.path.join(".")} is not valid`);
  const output = z.parse(schema, content);
  const logins = output.logins.map(({ agent: id, profile, settings, ...stored }) => {
    const agent = findAgent(id) ?? refuse("it is for an agent that this aisw does not know");
    const login = agent.parse(stored, source) ?? refuse(`its ${agent.title} login is blank`);
    return { agent, profile, login: { ...login, settings } };
  });
  const { contexts, workspaces } = output;
  if (!contexts && logins.length !== 1) refuse("it holds no single login");
  return {
    logins,
    contexts: contexts && Object.fromEntries(contexts.map(({ name, profiles }) => [name, profiles])),
    workspaces,
  };
}

function newestOf(state: State, profile: Profile): Login {
  saveBack(state, profile);
  return requireLogin(state, profile);
}

export function bundleOne(state: State, agent: Agent, { profile: name, provider }: Selection): Bundle {
  const providers = provider === undefined ? [] : [provider];
  const { live, overrides } = configuredLogin(state, agent);
  const profile = name === undefined ? live?.profile : getProfile(state, agent, name);
  if (name === undefined) mergeHome(state, terminalHome(state, agent));
  // A live login of several providers can have more of them than its profile.
  const whole =
    profile && (name !== undefined || !agent.parts) ? newestOf(state, profile) : storedLogin(state, agent);
  const login = whole && combine(agent, partsOf(agent, whole), providers);
  const override = name === undefined ? overrides.find(({ reroutes }) => !reroutes) : undefined;
  if (!login && override) {
    throw new AiswError(
      "no_login",
      `${agent.title} has no stored login; it uses ${describeOverride(override)}.`,
      { hint: "Save that as a profile with aisw add, and export the profile." },
    );
  }
  if (!login) throw notLoggedIn(agent);
  if (override) state.plan.warn(`This is the stored login; ${describeOverride(override)} overrides it.`);
  return { logins: [{ agent, login: { ...login, settings: whole?.settings } }] };
}

export function bundleAll(state: State, only: Agent | undefined): Bundle {
  const profiles = (only ? [only] : AGENTS).flatMap((agent) => profilesOf(state, agent));
  if (profiles.length === 0)
    throw new AiswError("no_login", "There is no profile to export.", {
      hint: "Save your logins",
      command: "aisw init",
    });
  return {
    logins: profiles.map((profile) => ({
      agent: profile.agent,
      login: newestOf(state, profile),
      profile: {
        name: profile.name,
        label: profile.entry.label,
        fallbacks: profile.entry.fallbacks,
        in_keyring: backendOf(profile.entry) !== "file",
      },
    })),
    contexts: Object.fromEntries(
      only ? [] : contextsOf(state).map(({ name, entry }) => [name, entry.profiles]),
    ),
    workspaces: only ? undefined : packWorkspaces(state),
  };
}
