import { join } from "node:path";
import * as v from "valibot";
import type { Plan } from "../apply/plan.ts";
import { formatJson, isObject, salvageJson, sameValue, valueAt } from "../formats/json/json.ts";
import { AiswError, hasCode } from "../system/errors.ts";
import { readDocument } from "./documents.ts";
import { NAME_PATTERN } from "./names.ts";

const VERSION = 2;

// The Rust aisw refuses a registry that lacks these entries.
const ORIGINAL_TOOLS = ["claude", "codex", "gemini", "antigravity"];

// Only a registry from the Rust aisw has no state mode for these, and this was its default.
const ISOLATED_BY_DEFAULT = ["claude", "codex"];

// On its own, `v.record` takes an array too.
function record<T>(
  key: v.GenericSchema<string>,
  value: v.GenericSchema<T>,
): v.GenericSchema<Record<string, T>> {
  return v.pipe(v.custom<Record<string, T>>(isObject), v.record(key, value));
}

const name = v.pipe(v.string(), v.regex(NAME_PATTERN));
const text = v.optional(v.string());
const namesByTool = record(v.string(), v.nullable(name));

const partSchema = v.object({
  method: v.picklist(["oauth", "api_key"]),
  /** A hash of the refresh token or key. It names one login without revealing it. */
  fingerprint: v.string(),
  user_id: text,
  organization_id: text,
  email: text,
  organization: text,
  plan: text,
  /** When the user has to log in again, in epoch milliseconds. */
  expires_at: v.optional(v.number()),
  /** The agent's own name for an unusual kind of login. */
  variant: text,
  /** Set for an endpoint profile. */
  base_url: text,
  model: text,
  /** The provider, for one part of a login. */
  slot: text,
});

/** `parts` is set for an agent with several providers. */
const accountSchema = v.object({ ...partSchema.entries, parts: v.optional(v.array(partSchema)) });

const copySchema = v.object({
  fingerprint: v.string(),
  at: v.number(),
  in_keyring: v.optional(v.boolean()),
  /** A hash of each grant that was beside the login. */
  grants: v.optional(record(v.string(), v.string())),
});

/** An open session of an agent that still sends its login to `address`, which its settings no longer name. */
const strandedSchema = v.object({ tool: v.string(), home: v.string(), pid: v.number(), address: v.string() });

export const profileSchema = v.object({
  added_at: v.string(),
  auth_method: v.picklist(["o_auth", "oauth", "api_key"]),
  credential_backend: v.optional(v.picklist(["file", "system_keyring", "macos_keychain"])),
  label: v.nullish(v.string()),
  account: v.optional(accountSchema),
  /** The login came from an agent's home, not from a fresh sign-in. */
  imported: v.optional(v.boolean()),
  /** The login works only in a process that aisw starts. */
  process_only: v.optional(v.boolean()),
  /** For each home that holds this login, what aisw last wrote or saw there. */
  copies: v.optional(record(v.string(), copySchema)),
  /** Fingerprints of the latest tokens that newer ones have replaced. */
  superseded: v.optional(v.array(v.string())),
});

const contextSchema = v.object({
  profiles: namesByTool,
  created_at: v.string(),
  updated_at: v.string(),
  /** The set-up's preset that goes with it. */
  preset: text,
  /** Names from before a rename, which a repository's binding may still use. */
  former_names: v.optional(v.array(v.string())),
});
const toolSettingsSchema = v.object({ state_mode: v.optional(v.picklist(["isolated", "shared"])) });

const registrySchema = v.object({
  version: v.number(),
  active: namesByTool,
  previous: v.optional(namesByTool),
  profiles: record(v.string(), record(name, profileSchema)),
  contexts: v.optional(record(name, contextSchema)),
  /** Fingerprints of logins that the user got rid of, which save-back must not bring back. */
  dismissed: v.optional(v.array(v.string())),
  stranded_sessions: v.optional(v.array(strandedSchema)),
  settings: v.object({
    backup_on_switch: v.boolean(),
    max_backups: v.pipe(v.number(), v.integer(), v.minValue(0)),
    ...Object.fromEntries(ORIGINAL_TOOLS.map((tool) => [tool, v.optional(toolSettingsSchema)])),
  }),
});

/** What is known about a login without its secret. */
export type Account = v.InferOutput<typeof accountSchema>;
export type Copy = v.InferOutput<typeof copySchema>;
export type AuthMethod = Account["method"];
export type ProfileEntry = v.InferOutput<typeof profileSchema>;
export type ContextEntry = v.InferOutput<typeof contextSchema>;
export type Registry = v.InferOutput<typeof registrySchema>;
export type Backend = "file" | "system_keyring";
export type StateMode = "isolated" | "shared";
type ToolSettings = v.InferOutput<typeof toolSettingsSchema>;

export function registryPath(root: string): string {
  return join(root, "config.json");
}

function forEachOriginalTool<T>(value: () => T): Record<string, T> {
  return Object.fromEntries(ORIGINAL_TOOLS.map((tool) => [tool, value()]));
}

export function emptyRegistry(): Registry {
  return {
    version: VERSION,
    active: forEachOriginalTool(() => null),
    profiles: forEachOriginalTool(() => ({})),
    contexts: {},
    settings: {
      backup_on_switch: true,
      max_backups: 10,
      ...forEachOriginalTool(() => ({ state_mode: "shared" })),
    },
  };
}

export function readRegistry(plan: Plan): Registry {
  try {
    return readDocument(plan, registryPath(plan.root), registrySchema, VERSION) ?? emptyRegistry();
  } catch (error) {
    if (!hasCode(error, "corrupt_file")) throw error;
    const hint = "Nothing was changed. Fix it by hand, or rebuild it from the profile folders";
    throw new AiswError(error.code, error.message, { hint, command: "aisw repair --apply" });
  }
}

/** Every part of a damaged registry that is still whole. */
export function salvageRegistry(text: string): Registry {
  const remains = salvageJson(text);
  const intact = <T>(schema: v.GenericSchema<T>, ...path: string[]): Record<string, T> => {
    const entries = Object.entries(valueAt(remains, ...path) ?? {});
    return Object.fromEntries(
      entries.filter(([key, value]) => NAME_PATTERN.test(key) && v.is(schema, value)),
    );
  };
  const { settings, ...registry } = emptyRegistry();
  for (const tool of Object.keys(intact(v.unknown(), "profiles")))
    registry.profiles[tool] = intact(profileSchema, "profiles", tool);
  const sound = Object.entries(intact(v.unknown(), "settings")).filter(([key, value]) =>
    v.is(registrySchema.entries.settings, { ...settings, [key]: value }),
  );
  return {
    ...registry,
    active: { ...registry.active, ...intact(name, "active") },
    contexts: intact(contextSchema, "contexts"),
    settings: { ...settings, ...Object.fromEntries(sound) },
  };
}

/** Plans the write if `registry` differs from the file. */
export function writeRegistry(plan: Plan, registry: Registry): void {
  const path = registryPath(plan.root);
  if (sameValue(registry, plan.readJson(path))) return;
  plan.write(path, formatJson({ ...registry, version: VERSION, contexts: registry.contexts ?? {} }));
}

/** A lookup that is safe for names such as `constructor`. */
export function entryIn<T>(entries: Record<string, T> | undefined, key: string): T | undefined {
  return entries && Object.hasOwn(entries, key) ? entries[key] : undefined;
}

export function backendOf(entry: ProfileEntry): Backend {
  return (entry.credential_backend ?? "file") === "file" ? "file" : "system_keyring";
}

function toolSettings(registry: Registry): Record<string, ToolSettings | undefined> {
  return registry.settings as unknown as Record<string, ToolSettings | undefined>;
}

export function stateModeOf(registry: Registry, tool: string): StateMode {
  return (
    toolSettings(registry)[tool]?.state_mode ?? (ISOLATED_BY_DEFAULT.includes(tool) ? "isolated" : "shared")
  );
}

export function setStateMode(registry: Registry, tool: string, mode: StateMode): void {
  toolSettings(registry)[tool] = { ...toolSettings(registry)[tool], state_mode: mode };
}
