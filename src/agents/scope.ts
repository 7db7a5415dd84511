import type { Env, Host } from "../system/host.ts";

export const SCOPES = ["user", "project", "local"] as const;
/** `local` is one project's private set-up. */
export type Scope = (typeof SCOPES)[number];

/** One scope of one client. */
export interface Place {
  host: Host;
  /** The environment in which the client would start. */
  env: Env;
  scope: Scope;
  /** The client's user-level folder. */
  directory: string;
  /** The project's root; in user scope, the working directory. */
  project: string;
  /** The project uses the client, but not on this machine. */
  isElsewhere?: boolean;
}
