import type { Client } from "../../agents/client.ts";
import type { Scope } from "../../agents/scope.ts";
import type { Env } from "../../system/host.ts";
import type { ResourceId } from "../master/kinds.ts";
import type { Resolution } from "./report.ts";

export interface JobOptions {
  /** The environment in which the clients use their default homes. */
  env?: Env;
  scope?: Scope;
  /** The project's root, if it is not to be found from the working directory. */
  project?: string;
  /** These clients, whatever the master's `targets` say. */
  target?: Client[];
  skip?: Client[];
  /** The client to pull from. */
  from?: Client;
  only?: ResourceId[];
  /** The user has asked for hooks, which run programs. */
  hooks?: boolean;
  /** It only checks, as in CI. */
  check?: boolean;
  /** The folder of the one `target`. */
  configDir?: string;
  onConflict?: Resolution;
  /** Answers for single conflicts, by `actionId`. */
  resolutions?: Map<string, Resolution>;
  /** By `itemId`, what another tool has generated from sources that are now the master's. */
  generated?: Set<string>;
  /** It is `sync init`. */
  isFirst?: boolean;
  /** Nobody is there to approve what a client would newly run, or be allowed. */
  isUnattended?: boolean;
  /** Items to leave as they are, by `itemId`. */
  unpicked?: Set<string>;
  /** Clients that the user has just chosen to take out of the master's targets for permissions. */
  withoutPermissions?: string[];
  /** Stops at a deny that a client cannot enforce, whatever the master says. */
  strictPermissions?: boolean;
  strictEnv?: boolean;
  skipOauth?: boolean;
  inlineSecrets?: boolean;
  /** Grants every request of a project's master, or those with these ids. */
  trust?: true | Set<string>;
  /** What goes wrong with one client becomes a notice, and the others are still looked at. */
  tolerant?: boolean;
  /** `false` takes none. */
  backup?: boolean;
  onProgress?(resource: ResourceId): void;
}
