import { type JsonObject, textAt, valueAt } from "../../formats/json/json.ts";
import type { Account } from "../../store/registry.ts";
import { sha256 } from "../../system/crypto.ts";
import type { Env } from "../../system/host.ts";
import type { Login, Override } from "../agent.ts";

// Small pieces that several adapters share.

export function fingerprint(secret: string): string {
  return sha256(`aisw:${secret}`).slice(0, 24);
}

export function keyAccount(key: string): Account {
  return { method: "api_key", fingerprint: fingerprint(key) };
}

export const UNKNOWN_FORMAT = "unknown";

/** What a credential store holds besides the `known` keys, where aisw found no login. It may be a new kind, so it is saved whole. */
export function unknownLogin(
  content: JsonObject,
  known: string[],
  secret = JSON.stringify(content),
): Login | undefined {
  const unknown = Object.entries(content).filter(([key, value]) => value && !known.includes(key));
  if (unknown.length === 0) return undefined;
  const account: Account = {
    method: "oauth",
    fingerprint: fingerprint(JSON.stringify(unknown)),
    variant: UNKNOWN_FORMAT,
  };
  return { secret, extras: {}, account };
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

export const EVERY_PLATFORM: NodeJS.Platform[] = ["linux", "darwin", "win32"];

/** What the claims of an OpenAI token say about its user. */
export function openAiMember(
  claims: unknown,
): Pick<Account, "user_id" | "organization_id" | "email" | "plan"> {
  const member = valueAt(claims, "https://api.openai.com/auth");
  return {
    user_id: textAt(member, "chatgpt_user_id") ?? textAt(member, "user_id") ?? textAt(claims, "sub"),
    organization_id: textAt(member, "chatgpt_account_id"),
    email: textAt(claims, "email") ?? textAt(claims, "https://api.openai.com/profile", "email"),
    plan: textAt(member, "chatgpt_plan_type"),
  };
}
