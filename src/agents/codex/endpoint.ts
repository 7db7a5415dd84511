import { basename, dirname } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, sameValue, textAt, valueAt } from "../../formats/json/json.ts";
import { pickValues } from "../../store/profile-settings.ts";
import type { Env, Host } from "../../system/host.ts";
import { isSpecialToCmd } from "../../system/processes/batch-files.ts";
import { posixQuote } from "../../system/processes/programs.ts";
import type { Endpoint, FoundEndpoint, KeyFiles, Login } from "../agent.ts";
import { endpointLogin, KEY_FILE_PREFIX } from "../shared/endpoints.ts";
import { endpointInKeyFile } from "../shared/key-files.ts";
import { layersOf, layerWith, merged } from "./config.ts";
import { readLogins } from "./live.ts";
import { keyOf } from "./parse.ts";

// Reads an endpoint from Codex's providers.

/** Long enough to unlock a password manager. Codex's own limit is 5 s. */
const KEY_COMMAND_TIMEOUT_MS = 120_000;

/** Codex appends its path to the URL, so a query goes in a setting of its own. */
export function providerLogin(endpoint: Endpoint): Login {
  const [, url, text] = /^([^?]*)\?(.*)$/.exec(endpoint.url ?? "") ?? [];
  if (!url) return endpointLogin(endpoint);
  // Codex sends names and values as they are, so they stay encoded.
  const pairs = (text ?? "")
    .split("&")
    .filter(Boolean)
    .map((pair) => pair.split(/=(.*)/));
  return endpointLogin({
    ...endpoint,
    url,
    query: Object.fromEntries(pairs.map(([name, value = ""]) => [name, value])),
  });
}

/** The key belongs to the provider, not to `auth.json`, so no other provider can ever send it. */
export function authSetting({ platform }: Host, { keyCommand }: Endpoint, keyFile: string): JsonObject {
  const timeout = keyCommand && { timeout_ms: KEY_COMMAND_TIMEOUT_MS };
  if (platform !== "win32") return { command: keyCommand ? "sh" : "cat", args: [keyFile], ...timeout };
  const cmd = (path: string): JsonObject => ({
    command: "cmd",
    args: ["/d", "/c", keyCommand ? "call" : "type", path],
    ...timeout,
  });
  return isSpecialToCmd(keyFile) ? { ...cmd(basename(keyFile)), cwd: dirname(keyFile) } : cmd(keyFile);
}

export function providerIn(config: JsonObject): JsonObject {
  const provider = valueAt(config, "model_providers", textAt(config, "model_provider") ?? "openai");
  return isObject(provider) ? provider : {};
}

/** Whether the configured provider sends the stored login, rather than a credential of its own. */
export function sendsStoredLogin(config: JsonObject): boolean {
  const name = textAt(config, "model_provider") ?? "openai";
  const provider = providerIn(config);
  const hasOwnKey = ["env_key", "experimental_bearer_token", "auth"].some((key) => valueAt(provider, key));
  return name === "openai" || (valueAt(provider, "requires_openai_auth") === true && !hasOwnKey);
}

/** The address that the settings give in place of OpenAI's, and the setting that chooses it. */
export function addressIn(config: JsonObject): { name: string; url: string | undefined } {
  const provider = textAt(config, "model_provider") ?? "openai";
  if (provider === "openai") return { name: "openai_base_url", url: textAt(config, "openai_base_url") };
  return { name: "model_provider", url: textAt(config, "model_providers", provider, "base_url") };
}

/** The user's own `auth` command, as a line for the shell. */
function commandLine({ platform }: Host, auth: unknown): string {
  const quote = (word: unknown): string => {
    if (/^[\w@+=:,./\\-]+$/.test(String(word)) && (platform === "win32" || !String(word).includes("\\")))
      return String(word);
    return platform === "win32" ? `"${word}"` : posixQuote(String(word));
  };
  const cwd = textAt(auth, "cwd");
  const words = [valueAt(auth, "command"), valueAt(auth, "args") ?? []].flat();
  return `${cwd ? `cd ${quote(cwd)} && ` : ""}${words.map(quote).join(" ")}`;
}

function credentialOf(plan: Plan, env: Env, config: JsonObject, keyFiles: KeyFiles): Endpoint | undefined {
  const { url } = addressIn(config);
  const { auth, ...provider } = providerIn(config);
  if (JSON.stringify(auth ?? "").includes(KEY_FILE_PREFIX))
    return endpointInKeyFile(plan, url, keyFiles, (shape, file) =>
      sameValue(auth, authSetting(plan.host, shape, file)),
    );
  if (!url) return undefined;
  if (auth) return { url, keyCommand: commandLine(plan.host, auth) };
  const withKey = (key: string | undefined): Endpoint | undefined => (key ? { key, url } : undefined);
  if (sendsStoredLogin(config)) {
    const [live] = readLogins(plan, env);
    return withKey(live?.inUse ? keyOf(live.login) : undefined);
  }
  const [variable, token] = ["env_key", "experimental_bearer_token"].map((name) => textAt(provider, name));
  // A local model needs no key, and some providers take theirs in a header.
  return variable || token ? withKey(env[variable ?? ""]?.trim() ?? token) : { url };
}

export function readEndpoint(plan: Plan, env: Env, keyFiles: KeyFiles): FoundEndpoint | undefined {
  const layers = layersOf(plan, env);
  const config = merged(layers);
  const { name } = addressIn(config);
  // One that the company has chosen cannot be taken out, so it is no profile.
  const credential = layerWith(layers, name)?.managed ? undefined : credentialOf(plan, env, config, keyFiles);
  if (!credential) return undefined;
  const { query_params } = providerIn(config);
  const query = query_params ? pickValues(query_params, () => true) : undefined;
  return { endpoint: { ...credential, query, model: textAt(config, "model") }, keys: [[name], ["model"]] };
}
