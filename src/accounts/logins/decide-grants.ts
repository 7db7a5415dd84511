// Grants carry no time. So each is compared with what aisw last saw in a home: one that has changed
// there is the newer.

import { pickKeys } from "../../agents/shared/grants.ts";
import { fingerprint } from "../../agents/shared/logins.ts";
import type { JsonObject } from "../../formats/json/json.ts";
import { valueAt } from "../../formats/json/json.ts";

/** A hash of each grant, by its key. */
export type Hashes = Record<string, string>;

export function hashesOf(grants: JsonObject): Hashes {
  return Object.fromEntries(
    Object.entries(grants).map(([key, value]) => [key, fingerprint(JSON.stringify(value))]),
  );
}

export interface GrantCopies {
  /** The profile's, and the home's. */
  stored: JsonObject;
  live: JsonObject;
  /** What aisw last saw in the home under this profile. */
  seen?: Hashes;
  /** What it saw there under the profile before, whose grants a new login leaves behind. */
  left?: Hashes;
  /** A logout takes all grants with it, and revokes none. */
  isLoggedIn: boolean;
}

/** The grants that the profile has from now on. */
export function mergeGrants({ stored, live, seen, left, isLoggedIn }: GrantCopies): JsonObject {
  const [own, now] = [hashesOf(stored), hashesOf(live)];
  const isRevoked = (key: string): boolean =>
    isLoggedIn && !Object.hasOwn(live, key) && valueAt(seen, key) === own[key];
  return {
    ...pickKeys(stored, (key) => !isRevoked(key)),
    ...pickKeys(live, (key) => [seen, left].every((then) => valueAt(then, key) !== now[key])),
  };
}
