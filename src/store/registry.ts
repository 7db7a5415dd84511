import { join } from "node:path";
import * as z from "zod/mini";
import type { Plan } from "../apply/plan.ts";
import { formatJson, salvageJson, sameValue, valueAt } from "../formats/json/json.ts";
import { isValid } from "../formats/validation.ts";
import { AiswError, hasCode } from "../system/errors.ts";
import { readDocument } from "./documents.ts";
import { NAME_PATTERN } from "./names.ts";

const VERSION = 2;

// The Rust aisw refuses a registry that lacks these entries.
const ORIGINAL_TOOLS = ["claude", "codex", "gemini", "antigravity"];

// Only a registry from the Rust aisw has no state mode for these, and this was its default.
const ISOLATED_BY_DEFAULT = ["claude", "codex"];

const name = z.string().check(z.regex(NAME_PATTERN));
const text = z.optional(z.string());
const namesByTool = z.record(z.string(), z.nullable(name));

const partSchema = z.object({
  method: z.enum(["oauth", "api_key"]),
  /** A hash of the refresh token or key. It names one login without revealing it. */
  fingerprint: z.string(),
  user_id: text,
  organization_id: text,
  email: text,
  organization: text,
  plan: text,
  /** When the user has to log in again, in epoch milliseconds. */
  expires_at: z.optional(z.number()),
  /** The agent's own name for an unusual kind of login. */
  variant: text,
  /** Set for an endpoint profile. */
  base_url: text,
  model: text,
  /** The provider of a cloud profile. */
  cloud: text,
  /** The provider, for one part of a login. */
  slot: text,
});

/** `parts` is set for an agent with several providers. */
export const accountSchema = z.object({ ...partSchema.shape, parts: z.optional(z.array(partSchema)) });

const copySchema = z.object({
  fingerprint: z.string(),
  at: z.number(),
  in_keyring: z.optional(z.boolean()),
  /** A hash of each grant that was beside the login. */
  grants: z.optional(z.record(z.string(), z.string())),
});

/** `name` is the profile's in that backup. With `early`, the token had not expired when it was replaced. */
const presumedSchema = z.object({ backup: z.string(), name, at: z.number(), early: z.boolean() });

/** An open session of an agent that still sends its login to `address`, which its settings no longer name. */
const strandedSchema = z.object({ tool: z.string(), home: z.string(), pid: z.number(), address: z.string() });

/** An open session or a daemon that has outlived a change of its home's login. `account` is absent if it is not known. */
const keptLoginSchema = z.object({
  tool: z.string(),
  home: z.string(),
  /** Tells the process from every other, also from a later one with its id. */
  process: z.string(),
  account: z.optional(accountSchema),
});

export const profileSchema = z.object({
  added_at: z.string(),
  auth_method: z.enum(["o_auth", "oauth", "api_key"]),
  credential_backend: z.optional(z.enum(["file", "system_keyring", "macos_keychain"])),
  label: z.nullish(z.string()),
  account: z.optional(accountSchema),
  /** The login came from an agent's home, not from a fresh sign-in. */
  imported: z.optional(z.boolean()),
  /** The login works only in a process that aisw starts. */
  process_only: z.optional(z.boolean()),
  /** Some of its settings are sure to arrive only in a process that aisw starts. */
  needs_run: z.optional(z.boolean()),
  /** The profiles that may take over at its limit, in order. */
  fallbacks: z.optional(z.array(name)),
  /** For each home that holds this login, what aisw last wrote or saw there. */
  copies: z.optional(z.record(z.string(), copySchema)),
  /** Fingerprints of the latest tokens that newer ones have replaced. */
  superseded: z.optional(z.array(z.string())),
  /** By provider, the backup with the token from before a presumed refresh. */
  presumed: z.optional(z.record(z.string(), presumedSchema)),
  /** The fingerprint of a token that the vendor has refused to renew. */
  rejected: text,
  /** The MCP servers whose logins are the profile's own. */
  mcp_logins: z.optional(z.array(z.string())),
});

const contextSchema = z.object({
  profiles: namesByTool,
  created_at: z.string(),
  updated_at: z.string(),
  /** The set-up's preset that goes with it. */
  preset: text,
  /** Names from before a rename, which a repository's binding may still use. */
  former_names: z.optional(z.array(z.string())),
});
const toolSettingsSchema = z.object({ state_mode: z.optional(z.enum(["isolated", "shared"])) });

const registrySchema = z.object({
  version: z.number(),
  active: namesByTool,
  previous: z.optional(namesByTool),
  profiles: z.record(z.string(), z.record(name, profileSchema)),
  contexts: z.optional(z.record(name, contextSchema)),
  /** Fingerprints of logins that the user got rid of, which save-back must not bring back. */
  dismissed: z.optional(z.array(z.string())),
  stranded_sessions: z.optional(z.array(strandedSchema)),
  kept_logins: z.optional(z.array(keptLoginSchema)),
  settings: z.object({
    backup_on_switch: z.boolean(),
    max_backups: z.int().check(z.gte(0)),
    ...Object.fromEntries(ORIGINAL_TOOLS.map((tool) => [tool, z.optional(toolSettingsSchema)])),
  }),
});

/** What is known about a login without its secret. */
export type Account = z.infer<typeof accountSchema>;
export type Copy = z.infer<typeof copySchema>;
export type KeptLogin = z.infer<typeof keptLoginSchema>;
export type AuthMethod = Account["method"];
export type ProfileEntry = z.infer<typeof profileSchema>;
export type ContextEntry = z.infer<typeof contextSchema>;
export type Registry = z.infer<typeof registrySchema>;
export type Backend = "file" | "system_keyring";
export type StateMode = "isolated" | "shared";
type ToolSettings = z.infer<typeof toolSettingsSchema>;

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
  const intact = <T>(schema: z.ZodMiniType<T>, ...path: string[]): Record<string, T> => {
    const entries = Object.entries(valueAt(remains, ...path) ?? {});
    return Object.fromEntries(
      entries.filter(([key, value]) => NAME_PATTERN.test(key) && isValid(schema, value)),
    );
  };
  const { settings, ...registry } = emptyRegistry();
  for (const tool of Object.keys(intact(z.unknown(), "profiles")))
    registry.profiles[tool] = intact(profileSchema, "profiles", tool);
  const sound = Object.entries(intact(z.unknown(), "settings")).filter(([key, value]) =>
    isValid(registrySchema.shape.settings, { ...settings, [key]: value }),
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
