import { join } from "node:path";
import * as z from "zod/mini";
import type { Plan } from "../apply/plan.ts";
import { formatJson, sameJson } from "../formats/json.ts";
import { readDocument } from "./documents.ts";
import { NAME_PATTERN } from "./names.ts";

const VERSION = 2;

// The Rust aisw refuses a registry that lacks these entries.
const ORIGINAL_TOOLS = ["claude", "codex", "gemini", "antigravity"];

const name = z.string().check(z.regex(NAME_PATTERN));
const text = z.optional(z.string());
const namesByTool = z.record(z.string(), z.nullable(name));

const accountSchema = z.object({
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
});

export const profileSchema = z.object({
  added_at: z.string(),
  auth_method: z.enum(["o_auth", "oauth", "api_key"]),
  credential_backend: z.optional(z.enum(["file", "system_keyring", "macos_keychain"])),
  label: z.nullish(z.string()),
  account: z.optional(accountSchema),
  /** The login came from an agent's home, not from a fresh sign-in. */
  imported: z.optional(z.boolean()),
  /** For each home that holds this login, what aisw last wrote or saw there. */
  copies: z.optional(z.record(z.string(), z.object({ fingerprint: z.string(), at: z.number() }))),
  /** Fingerprints of the latest tokens that newer ones have replaced. */
  superseded: z.optional(z.array(z.string())),
});

const contextSchema = z.object({ profiles: namesByTool, created_at: z.string(), updated_at: z.string() });
const toolSettingsSchema = z.object({ state_mode: z.optional(z.enum(["isolated", "shared"])) });

const registrySchema = z.object({
  version: z.number(),
  active: namesByTool,
  previous: z.optional(namesByTool),
  profiles: z.record(z.string(), z.record(name, profileSchema)),
  contexts: z.optional(z.record(name, contextSchema)),
  /** Fingerprints of logins that the user got rid of, which save-back must not bring back. */
  dismissed: z.optional(z.array(z.string())),
  settings: z.object({
    backup_on_switch: z.boolean(),
    max_backups: z.int().check(z.gte(0)),
    ...Object.fromEntries(ORIGINAL_TOOLS.map((tool) => [tool, z.optional(toolSettingsSchema)])),
  }),
});

/** What is known about a login without its secret. */
export type Account = z.infer<typeof accountSchema>;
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

export function forEachOriginalTool<T>(value: () => T): Record<string, T> {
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
  return readDocument(plan, registryPath(plan.root), registrySchema, VERSION) ?? emptyRegistry();
}

/** Plans the write if `registry` differs from the file. */
export function writeRegistry(plan: Plan, registry: Registry): void {
  const path = registryPath(plan.root);
  if (sameJson(registry, plan.readJson(path))) return;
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
  return toolSettings(registry)[tool]?.state_mode ?? "shared";
}

export function setStateMode(registry: Registry, tool: string, mode: StateMode): void {
  toolSettings(registry)[tool] = { ...toolSettings(registry)[tool], state_mode: mode };
}
