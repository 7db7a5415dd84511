import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { type JsonObject, jwtClaims, parseJson, textAt } from "../../formats/json/json.ts";
import type { StoredLogin } from "../../store/logins.ts";
import { tryRead } from "../../system/errors.ts";
import type { Env, Host, KeyringItem } from "../../system/host.ts";
import { describeItem } from "../../system/keyring/keyring.ts";
import type { Agent, LiveLogin, Login } from "../agent.ts";
import { EVERY_PLATFORM, fingerprint, parseTime, unknownLogin } from "../shared/logins.ts";

const ADDRESS = { service: "gemini", account: "antigravity" };
const ENCODED = "go-keyring-base64:";

function directory(host: Host): string {
  return join(host.home, ".gemini", "antigravity-cli");
}

function tokenPath(host: Host): string {
  return join(directory(host), "antigravity-oauth-token");
}

/** Over SSH or without a keyring, Antigravity uses its token file. */
function keyringItem(plan: Plan, env: Env): KeyringItem | undefined {
  const driver = plan.host.platform === "darwin" ? "security" : "native";
  const item: KeyringItem = { driver, ...ADDRESS, windowsTarget: "gemini:antigravity" };
  if (env.SSH_CONNECTION || env.SSH_TTY) return undefined;
  return tryRead(() => plan.readItem(item)).kind === "unknown" ? undefined : item;
}

function decode(secret: string): string {
  return secret.startsWith(ENCODED) ? Buffer.from(secret.slice(ENCODED.length), "base64").toString() : secret;
}

function payloadOf({ secret }: StoredLogin, source = "The stored login"): JsonObject {
  return parseJson(decode(secret), source);
}

function fieldOf(payload: JsonObject, name: string): string | undefined {
  return textAt(payload, "token", name) ?? textAt(payload, name);
}

function parse(stored: StoredLogin, source: string): Login | undefined {
  const { secret } = stored;
  const payload = payloadOf(stored, source);
  const field = (name: string): string | undefined => fieldOf(payload, name);
  const refresh = field("refresh_token");
  const token = refresh ?? field("access_token");
  if (!token) return unknownLogin(payload, ["auth_method", "token", "token_type", "expiry"], secret);
  const claims = jwtClaims(field("id_token"));
  const identity = { user_id: textAt(claims, "sub"), email: textAt(claims, "email") ?? field("email") };
  const account = { method: "oauth" as const, fingerprint: fingerprint(token), ...identity };
  return { secret, extras: {}, stamp: parseTime(field("expiry")), partial: !refresh, account };
}

function* readLogins(plan: Plan, env: Env): Iterable<LiveLogin> {
  const item = keyringItem(plan, env);
  const inKeyring =
    item && parse({ secret: plan.readItem(item) ?? "", extras: {} }, `The ${describeItem(item)}`);
  if (inKeyring) yield { login: inKeyring, inUse: true, inKeyring: true };
  const path = tokenPath(plan.host);
  const inFile = parse({ secret: plan.read(path) ?? "", extras: {} }, path);
  if (inFile) yield { login: inFile, inUse: !inKeyring };
}

function writeLogin(plan: Plan, env: Env, login: Login | undefined): void {
  const item = keyringItem(plan, env);
  const path = tokenPath(plan.host);
  if (item) plan.writeItem(item, login?.secret);
  if (!item || plan.read(path) !== undefined)
    plan.write(path, login && decode(login.secret), { secret: true });
}

export const antigravity: Agent = {
  id: "antigravity",
  binary: "agy",
  title: "Antigravity",
  layout: {
    secretFiles: { oauth: "keyring-secret.json" },
    extraFiles: [],
    scaffold: { "keyring.json": JSON.stringify(ADDRESS) },
  },
  loginCommand: { args: [], keepsRunning: true },
  portable: {
    token: (login) => ({ token: fieldOf(payloadOf(login), "access_token"), expiresAt: login.stamp }),
    toData: (login) => payloadOf(login),
    keyringPlatforms: EVERY_PLATFORM,
  },
  directory,
  parse,
  readLogins,
  writeLogin,
  overrides: () => [],
  classify: () => "oauth_shared_live_keyring",
};
