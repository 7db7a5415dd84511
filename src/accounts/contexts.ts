import type { Agent } from "../agents/agent.ts";
import { AGENTS } from "../agents/index.ts";
import { checkNewName, closestName, quoteName } from "../store/names.ts";
import { type ContextEntry, entryIn } from "../store/registry.ts";
import type { State } from "../store/store.ts";
import { AiswError } from "../system/errors.ts";
import { getProfile, type Profile, type ProfileName } from "./profiles/profiles.ts";

/** A named choice of one profile for some of the agents. */
export interface Context {
  name: string;
  /** Part of the state's registry: edits to it are saved. */
  entry: ContextEntry;
}

const LIST = { hint: "See the contexts", command: "aisw context list --json", safe: true };

export function contextsOf(state: State): Context[] {
  return Object.entries(state.registry.contexts ?? {})
    .map(([name, entry]) => ({ name, entry }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

export function findContext(state: State, name: string): Context | undefined {
  const entry = entryIn(state.registry.contexts, name);
  return entry && { name, entry };
}

export function getContext(state: State, name: string): Context {
  const context = findContext(state, name);
  if (context) return context;
  const suggestion = closestName(name, Object.keys(state.registry.contexts ?? {}));
  const message = `There is no context ${quoteName(name)}.${suggestion ? ` Did you mean '${suggestion}'?` : ""}`;
  throw new AiswError("context_not_found", message, { ...LIST, suggestion });
}

export function mappingsOf({ entry }: Context): ProfileName[] {
  return AGENTS.flatMap((agent) => {
    const name = entry.profiles[agent.id];
    return name ? [{ agent, name }] : [];
  });
}

export function profilesIn(state: State, context: Context): Profile[] {
  return mappingsOf(context).map(({ agent, name }) => getProfile(state, agent, name));
}

function claimName(state: State, name: string, entry: ContextEntry): Context {
  if (findContext(state, name))
    throw new AiswError("context_already_exists", `The context '${name}' already exists.`, LIST);
  checkNewName("context", name, Object.keys(state.registry.contexts ?? {}));
  state.registry.contexts = { ...state.registry.contexts, [name]: entry };
  for (const { entry: other } of contextsOf(state))
    other.former_names = other.former_names?.filter((former) => former !== name);
  return { name, entry };
}

export function createContext(state: State, name: string, mappings: ProfileName[]): Context {
  const now = new Date().toISOString();
  const profiles = Object.fromEntries(AGENTS.map(({ id }) => [id, null]));
  const context = claimName(state, name, { profiles, created_at: now, updated_at: now });
  return setMappings(state, context, mappings);
}

export function setMappings(state: State, context: Context, mappings: ProfileName[]): Context {
  const { entry } = context;
  for (const { agent, name } of mappings) entry.profiles[agent.id] = getProfile(state, agent, name).name;
  entry.updated_at = new Date().toISOString();
  return context;
}

export function unsetMappings({ name, entry }: Context, agents: Agent[]): Context {
  for (const agent of agents) entry.profiles[agent.id] = null;
  entry.updated_at = new Date().toISOString();
  if (Object.values(entry.profiles).some(Boolean)) return { name, entry };
  throw new AiswError("invalid_input", `That would leave the context '${name}' empty.`, {
    hint: "To get rid of it",
    command: `aisw context remove ${name} --yes`,
  });
}

export function removeContext(state: State, { name }: Context): void {
  delete state.registry.contexts?.[name];
}

export function renameContext(state: State, context: Context, newName: string): Context {
  const { name, entry } = context;
  if (newName !== name) removeContext(state, context);
  entry.former_names = [...(entry.former_names ?? []), name];
  entry.updated_at = new Date().toISOString();
  return claimName(state, newName, entry);
}

export interface ContextMatch {
  /** Contexts whose every profile is in use. */
  matches: Context[];
  /** Contexts of which only some are. */
  partial: Context[];
}

export function matchContexts(state: State, inUse: (agent: Agent) => string | undefined): ContextMatch {
  const isInUse = ({ agent, name }: ProfileName): boolean => inUse(agent) === name;
  const touched = contextsOf(state).filter((context) => mappingsOf(context).some(isInUse));
  const matches = touched.filter((context) => mappingsOf(context).every(isInUse));
  return { matches, partial: touched.filter((context) => !matches.includes(context)) };
}
