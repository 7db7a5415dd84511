import { join, toNamespacedPath } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { parseJson, sameValue, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import { sha256 } from "../../system/crypto.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { realPath } from "../../system/files/files.ts";
import type { Env, Host, KeyringItem } from "../../system/host.ts";
import { describeItem } from "../../system/keyring/keyring.ts";
import type { LiveLogin, Login } from "../agent.ts";
import { homeDirectory, layersOf, layerWith, merged } from "./config.ts";
import { readEncrypted, storePath, writeEncrypted } from "./encrypted-store.ts";
import { legacyKey, parse } from "./parse.ts";

export const STORE_SETTING = "cli_auth_credentials_store";

export function itemFor(host: Host, env: Env): KeyringItem {
  // On Windows, Rust writes a resolved path as `\\?\C:\…`.
  const hash = sha256(toNamespacedPath(realPath(homeDirectory(host, env)))).slice(0, 16);
  return { driver: "native", service: "Codex Auth", account: `cli|${hash}` };
}

interface Store {
  name: string;
  read(): string | undefined;
  write(text: string | undefined): void;
}

/** Where Codex keeps this home's login, if it relies on the keyring for that. */
function keyringStore(plan: Plan, env: Env): Store | undefined {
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
  const item = itemFor(plan.host, env);
  const isEncrypted = valueAt(config, "features", "secret_auth_storage") ?? plan.host.platform === "win32";
  const passphrase = { ...item, service: "codex", account: item.account.replace("cli", "secrets") };
  if (store === "auto" && tryRead(() => plan.readItem(isEncrypted ? passphrase : item)).kind === "unknown")
    return undefined;
  if (!isEncrypted)
    return {
      name: `The ${describeItem(item)}`,
      read: () => plan.readItem(item),
      write: (text) => plan.writeItem(item, text),
    };
  const encrypted = { home: homeDirectory(plan.host, env), passphrase };
  return {
    name: storePath(encrypted.home),
    read: () => readEncrypted(plan, encrypted),
    write: (text) => writeEncrypted(plan, encrypted, text),
  };
}

export function* readLogins(plan: Plan, env: Env): Iterable<LiveLogin> {
  const store = keyringStore(plan, env);
  const entry = store?.read();
  if (store && entry !== undefined) {
    const login = parse({ secret: entry, extras: {} }, store.name);
    if (login) yield { login, inUse: true, inKeyring: true };
  }
  const path = join(homeDirectory(plan.host, env), "auth.json");
  const secret = plan.read(path);
  const login = secret === undefined ? undefined : parse({ secret, extras: {} }, path);
  if (!login) return;
  const keyringOnly = store && textAt(merged(layersOf(plan, env)), STORE_SETTING) === "keyring";
  yield { login, inUse: entry === undefined && !keyringOnly && !legacyKey(parseJson(secret, path)) };
}

export function writeLogin(plan: Plan, env: Env, chosen: Login | undefined): void {
  const login = chosen?.endpoint ? undefined : chosen;
  const store = keyringStore(plan, env);
  const path = join(homeDirectory(plan.host, env), "auth.json");
  store?.write(login && JSON.stringify(tryJson(login.secret)));
  const wanted = store ? undefined : login?.secret;
  const unchanged = wanted !== undefined && sameValue(tryJson(plan.read(path)), tryJson(wanted));
  if (!unchanged) plan.write(path, wanted, { secret: true });
}
