import type { Account } from "../store/registry.ts";
import { sha256 } from "../system/crypto.ts";
import type { Env } from "../system/host.ts";
import type { Override } from "./agent.ts";

// Small pieces that several adapters share.

export function fingerprint(secret: string): string {
  return sha256(`aisw:${secret}`).slice(0, 24);
}

export function keyAccount(key: string): Account {
  return { method: "api_key", fingerprint: fingerprint(key) };
}

export function parseTime(text: string | undefined): number | undefined {
  return Date.parse(text ?? "") || undefined;
}

/** Those of `names` that are set in `env`; `keyVariable` is the one that holds an API key. */
export function variableOverrides(env: Env, names: string[], keyVariable?: string): Override[] {
  return names
    .filter((name) => env[name])
    .map((name) => ({ name, key: name === keyVariable ? env[name] : undefined }));
}
