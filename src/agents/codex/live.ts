import { join, toNamespacedPath } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { parseJson, sameValue, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import { sha256 } from "../../system/crypto.ts";
import { AiswError, attempt } from "../../system/errors.ts";
import { realPath } from "../../system/files/files.ts";
import type { Env, Host, KeyringItem } from "../../system/host.ts";
import { describeItem } from "../../system/keyring/keyring.ts";
import type { LiveLogin, Login } from "../agent.ts";
import { configPath, homeDirectory, layersOf, layerWith, merged } from "./config.ts";
import { legacyKey, parse } from "./parse.ts";

export const STORE_SETTING = "cli_auth_credentials_store";

export function itemFor(host: Host, env: Env): KeyringItem {
  // On Windows, Rust writes a resolved path as `\\?\C:\…`.
  const hash = sha256(toNamespacedPath(realPath(homeDirectory(host, env)))).slice(0, 16);
  return { driver: "native", service: "Codex Auth", account: `cli|${hash}` };
}

/** The keyring item that Codex uses in this home, if it uses one. */
function keyringItem(plan: Plan, env: Env): KeyringItem | undefined {
  const layers = layersOf(plan, env);
  const config = merged(layers);
  const path = layerWith(layers, STORE_SETTING)?.file;
  const store = textAt(config, STORE_SETTING) ?? "file";
  if (store === "file") return undefined;
  if (store !== "keyring" && store !== "auto") {
    throw new AiswError(
      "unsupported_store",
      `Codex stores no login: ${path} sets ${STORE_SETTING} to "${store}".`,
      {
        hint: 'Set it to "file", "keyring" or "auto", then try again.',
      },
    );
  }
  if (valueAt(config, "features", "secret_auth_storage") ?? plan.host.platform === "win32") {
    throw new AiswError(
      "unsupported_store",
      "aisw cannot use Codex's encrypted login store (secret_auth_storage).",
      {
        hint: `Set secret_auth_storage = false under [features] in ${configPath(plan.host, env)}, then log in to Codex again.`,
      },
    );
  }
  const item = itemFor(plan.host, env);
  return store === "keyring" || attempt(() => [plan.readItem(item)]) ? item : undefined;
}

export function* readLogins(plan: Plan, env: Env): Iterable<LiveLogin> {
  const item = keyringItem(plan, env);
  const entry = item && plan.readItem(item);
  if (item && entry !== undefined) {
    const login = parse({ secret: entry, extras: {} }, `The ${describeItem(item)}`);
    if (login) yield { login, inUse: true, inKeyring: true };
  }
  const path = join(homeDirectory(plan.host, env), "auth.json");
  const secret = plan.read(path);
  const login = secret === undefined ? undefined : parse({ secret, extras: {} }, path);
  if (!login) return;
  const keyringOnly = item && textAt(merged(layersOf(plan, env)), STORE_SETTING) === "keyring";
  yield { login, inUse: entry === undefined && !keyringOnly && !legacyKey(parseJson(secret, path)) };
}

export function writeLogin(plan: Plan, env: Env, chosen: Login | undefined): void {
  const login = chosen?.endpoint ? undefined : chosen;
  const item = keyringItem(plan, env);
  const path = join(homeDirectory(plan.host, env), "auth.json");
  if (item) plan.writeItem(item, login && JSON.stringify(tryJson(login.secret)));
  const wanted = item ? undefined : login?.secret;
  const unchanged = wanted !== undefined && sameValue(tryJson(plan.read(path)), tryJson(wanted));
  if (!unchanged) plan.write(path, wanted, { secret: true });
}
