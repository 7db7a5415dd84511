import * as z from "zod/mini";
import type { Plan } from "../../apply/plan.ts";
import { isObject } from "../../formats/json/json.ts";
import { readDocument } from "../../store/documents.ts";
import { RESOURCES } from "../master/kinds.ts";
import type { ScopePaths } from "../master/scope-paths.ts";
import type { Address } from "./entries.ts";

// What aisw remembers about one scope. It stays on this machine, unlike the master.
// The files call an address `spot`, and a managed entry a `claim`.

const VERSION = 1;

const text = z.optional(z.string());
const texts = z.optional(z.array(z.string()));

export const addressSchema = z.custom<Address>((value) => isObject(value) && typeof value.kind === "string");

export const managedSchema = z.object({
  resource: z.enum(RESOURCES),
  name: z.string(),
  spot: addressSchema,
  /** Of what aisw last wrote or found there. */
  hash: z.string(),
  /** The clients that it is there for, each with its folder. */
  clients: z.record(z.string(), z.string()),
  /** The user wrote it. It follows the master's changes and presets, but stays if the master drops it. */
  own: z.optional(z.boolean()),
  /** It was pulled, so that removing it there removes it from the master. */
  pulled: z.optional(z.boolean()),
  /** A hash of the master's item when the two last agreed. */
  base: text,
  /** The preset whose vault has the secrets of the user's own entry. */
  vault: text,
  /** It is in the project's `synced.json`. */
  shared: z.optional(z.boolean()),
  /** The user's own content, kept here while a preset hides or replaces it, or a link stands in for it. */
  kept: z.optional(z.object({ content: z.unknown(), source: text })),
});

/** What `undo` puts back along with the files. */
export const choicesSchema = z.object({
  preset: text,
  /** The context that chose the preset, and the preset from before. */
  context: z.optional(z.object({ name: z.string(), previous: text })),
  /** Instruction files are links to the master's. */
  linked: z.optional(z.boolean()),
  /** The instructions as last pulled from each client. */
  pulled_text: z.optional(z.record(z.string(), z.object({ path: z.string(), text: z.string() }))),
  /** By path, a hash of each instruction file that was found to be an exact copy of the master's. */
  copied_text: z.optional(z.record(z.string(), z.string())),
  /** Hashes of the notices that a sync has shown, and need not show again. */
  told: texts,
  /** The rules as last pulled from each client. */
  pulled_rules: z.optional(z.record(z.string(), z.array(z.string()))),
  /** For each client, hashes of the servers last pulled from its plugins: as found, and as in the master. */
  pulled_plugins: z.optional(z.record(z.string(), z.record(z.string(), z.tuple([z.string(), z.string()])))),
  /** The hooks that the user has asked aisw to sync. */
  given_hooks: texts,
  /** The name of the snapshot of the master as it was last synced. */
  snapshot: text,
  /** The backup of the last sync. */
  undo: text,
});

const stateSchema = z.object({
  version: z.number(),
  ...choicesSchema.shape,
  /** The client that `sync` pulls from first. */
  source: text,
  /** Servers whose secrets the user lets aisw write into a client's file. */
  inlined: texts,
  /** What the user lets this project's master do. */
  approved: texts,
  /** Files, and objects in them, that aisw made, and removes once they are empty. */
  created: texts,
  claims: z.array(managedSchema),
});

/** An entry in a client's files that aisw may update and remove. */
export type ManagedEntry = Loaded<z.infer<typeof managedSchema>>;
export type Choices = z.infer<typeof choicesSchema>;
export type SyncState = Omit<z.infer<typeof stateSchema>, "claims"> & { managedEntries: ManagedEntry[] };

type Loaded<T> = Omit<T, "spot"> & { address: Address };

export function fromStored<T extends { spot: Address }>({ spot, ...rest }: T): Loaded<T> {
  return { ...rest, address: spot };
}

export function toStored<T extends { address: Address }>({ address, ...rest }: T): object {
  return { ...rest, spot: address };
}

export function readSyncState(plan: Plan, { stateFile }: Pick<ScopePaths, "stateFile">): SyncState {
  const { claims = [], ...rest } = readDocument(plan, stateFile, stateSchema, VERSION) ?? {
    version: VERSION,
  };
  return { ...rest, managedEntries: claims.map(fromStored) };
}

export function choicesOf(state: Choices): Choices {
  return Object.fromEntries(
    Object.keys(choicesSchema.shape).map((key) => [key, state[key as keyof Choices]]),
  );
}

/** One entry to a line, so that the file reads and merges well. */
export function stateText(head: object, managedEntries: string[], separator = ",\n"): string {
  return `${JSON.stringify(head).slice(0, -1)},"claims":[\n${managedEntries.join(separator)}\n]}\n`;
}

export function writeSyncState(
  plan: Plan,
  scopePaths: ScopePaths,
  { managedEntries, ...rest }: SyncState,
): void {
  const isBlank = managedEntries.length === 0 && JSON.stringify(rest) === `{"version":${VERSION}}`;
  if (isBlank && plan.read(scopePaths.stateFile) === undefined) return;
  const lines = managedEntries.map(
    ({ resource, name, hash, clients, base, own, pulled, vault, shared, kept, address }) =>
      // In one order, so that a sync that changes nothing leaves this file as it is.
      JSON.stringify({
        resource,
        name,
        hash,
        clients,
        base,
        own,
        pulled,
        vault,
        shared,
        kept,
        spot: Object.fromEntries(Object.entries(address).sort(([a], [b]) => (a < b ? -1 : 1))),
      }),
  );
  // An entry that is set aside may hold a secret.
  plan.write(scopePaths.stateFile, stateText(rest, lines), { secret: true });
}

export function withMember(list: string[] | undefined, member: string): string[] {
  return list?.includes(member) ? list : [...(list ?? []), member];
}
