import * as z from "zod/mini";
import { isObject, type JsonObject, numberAt, tryJson } from "../formats/json/json.ts";
import { isSecret } from "../formats/secrets.ts";
import { isValid } from "../formats/validation.ts";
import { AiswError } from "../system/errors.ts";
import type { StoredLogin } from "./logins.ts";

const VERSION = 1;

export type Values = Record<string, string>;

/** What a profile needs besides its credential. */
export interface ProfileSettings {
  env: Values;
  headers: Values;
  /** Settings of the agent's own, under its names for them. */
  config: JsonObject;
  /** Variables that count as secrets, whatever they look like. */
  secret: string[];
  /** An endpoint has its own. */
  model?: string;
  /** The logins to MCP servers that are the profile's own. One that is not authorised yet is empty. */
  mcpLogins: McpLogins;
}

/** By the server's name, the entries that an agent keeps for its login. */
export type McpLogins = Record<string, JsonObject>;

export const mcpLoginsSchema = z.record(z.string(), z.record(z.string(), z.unknown()));

const values = z.record(z.string(), z.string());
const schema = z.partial(
  z.object({
    env: values,
    headers: values,
    config: z.record(z.string(), z.unknown()),
    secret: z.array(z.string()),
    model: z.string(),
    mcpLogins: mcpLoginsSchema,
  }),
);

export function settingsWith(given: Partial<ProfileSettings> = {}): ProfileSettings {
  const { env = {}, headers = {}, config = {}, secret = [], model, mcpLogins = {} } = given;
  return { env, headers, config, secret, model, mcpLogins };
}

export function settingsOf({ settings }: Pick<StoredLogin, "settings">): ProfileSettings {
  if (!settings) return settingsWith();
  const document = tryJson(settings);
  if ((numberAt(document, "version") ?? 0) > VERSION)
    throw new AiswError("format_too_new", "The profile's settings are from a newer aisw.", {
      hint: "Nothing was changed. Upgrade aisw.",
    });
  if (isValid(schema, document)) return settingsWith(document as Partial<ProfileSettings>);
  throw new AiswError("corrupt_file", "The profile's stored settings are damaged.", {
    hint: "Nothing was changed. Add the profile again with --replace, or restore a backup",
    command: "aisw backup list",
  });
}

/** Empty if there are none. */
export function settingsText(settings: ProfileSettings): string {
  const filled = Object.entries(settings).filter(([, value]) => value && Object.keys(value).length > 0);
  return filled.length > 0 ? JSON.stringify({ version: VERSION, ...Object.fromEntries(filled) }) : "";
}

/** `settings`, with the values of `newer` in place of its own. A header's name ignores case. */
export function mergeSettings(settings: ProfileSettings, newer: ProfileSettings): ProfileSettings {
  return {
    env: { ...settings.env, ...newer.env },
    headers: { ...withoutHeaders(settings.headers, Object.keys(newer.headers)), ...newer.headers },
    config: { ...settings.config, ...newer.config },
    secret: [...new Set([...settings.secret, ...newer.secret])],
    model: newer.model ?? settings.model,
    mcpLogins: { ...settings.mcpLogins, ...newer.mcpLogins },
  };
}

export function withoutHeaders(headers: Values, names: string[]): Values {
  return pickValues(headers, (name) => !names.some((other) => other.toLowerCase() === name.toLowerCase()));
}

/** The members of `object` that are text, and that `keeps` accepts. */
export function pickValues(object: unknown, keeps: (name: string, value: string) => boolean): Values {
  return Object.fromEntries(
    Object.entries(isObject(object) ? object : {}).flatMap(([name, value]) => {
      const text = typeof value === "object" || value === undefined ? undefined : String(value);
      return text !== undefined && keeps(name, text) ? [[name, text]] : [];
    }),
  );
}

export function secretVariables({ env, secret }: ProfileSettings): string[] {
  return Object.keys(pickValues(env, (name, value) => secret.includes(name) || isSecret(name, value)));
}

export function secretHeaders({ headers }: ProfileSettings): string[] {
  return Object.keys(pickValues(headers, isSecret));
}
