// Acts out what each agent does to its own files. The real ones are driven in tests/clients.

import { createCipheriv, createDecipheriv, scryptSync } from "node:crypto";
import { hostname, userInfo } from "node:os";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { applyEdits, modify, parse } from "jsonc-parser";
import { claudeItem, itemFile } from "./macos/keychain.ts";

export const HOUR = 3_600_000;

export function jwt(claims) {
  return [{ alg: "none" }, claims, "unsigned"]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
}

let ticks = 0;
/** Later at each call, so that each login is newer than the one before. */
const now = () => Date.now() + ++ticks;

/** Changes one value, and keeps the file's comments, as Gemini CLI and Qwen Code do. */
function setSetting(home, file, path, value) {
  const text = home.read(file) ?? "{}";
  if (path.reduce((inner, key) => inner?.[key], parse(text)) === value) return;
  home.write(file, applyEdits(text, modify(text, path, value, {})));
}

export const claude = {
  id: "claude",
  variable: "CLAUDE_CONFIG_DIR",
  tokenFile: (home) =>
    home.isMac ? claudeItem(home) : join(home.env.CLAUDE_CONFIG_DIR ?? ".claude", ".credentials.json"),
  stateFile: (home) => join(home.env.CLAUDE_CONFIG_DIR ?? "", ".claude.json"),
  credentials: (token, at = now(), extra = {}) => ({
    accessToken: `access-${token}`,
    refreshToken: token,
    expiresAt: at + 8 * HOUR,
    scopes: ["user:inference", "user:profile"],
    subscriptionType: "max",
    ...extra,
  }),
  details: (user, org = "acme") => ({
    accountUuid: `uuid-${user}`,
    emailAddress: `${user}@example.com`,
    organizationUuid: `org-${org}`,
    organizationName: org,
  }),
  logIn(home, user, { token = `${user}-1`, org, at, ...extra } = {}) {
    home.editJson(this.tokenFile(home), (file) =>
      Object.assign(file, { claudeAiOauth: this.credentials(token, at, extra) }),
    );
    home.editJson(this.stateFile(home), (file) =>
      Object.assign(file, { oauthAccount: this.details(user, org), primaryApiKey: undefined }),
    );
    if (home.isMac && this.key(home)) home.delete(claudeItem(home, "Claude Code"));
  },
  refreshTo(home, token, at) {
    home.editJson(this.tokenFile(home), (file) =>
      Object.assign(file.claudeAiOauth, this.credentials(token, at)),
    );
  },
  token(home) {
    return home.readJson(this.tokenFile(home)).claudeAiOauth?.refreshToken;
  },
  key(home) {
    return home.isMac
      ? home.read(claudeItem(home, "Claude Code"))
      : home.readJson(this.stateFile(home)).primaryApiKey;
  },
};

export const codex = {
  id: "codex",
  variable: "CODEX_HOME",
  tokenFile: (home) => join(home.env.CODEX_HOME ?? ".codex", "auth.json"),
  idToken: (user, org = "acme") =>
    jwt({
      email: `${user}@example.com`,
      "https://api.openai.com/auth": {
        chatgpt_user_id: `user-${user}`,
        chatgpt_account_id: org,
        chatgpt_plan_type: "plus",
      },
    }),
  auth(user, { token = `${user}-1`, org = "acme", at = now() } = {}) {
    const tokens = {
      id_token: this.idToken(user, org),
      access_token: `access-${token}`,
      refresh_token: token,
      account_id: org,
    };
    return { auth_mode: "chatgpt", OPENAI_API_KEY: null, tokens, last_refresh: new Date(at).toISOString() };
  },
  logIn(home, user, options) {
    home.write(this.tokenFile(home), this.auth(user, options));
  },
  refreshTo(home, token, at = now()) {
    home.editJson(this.tokenFile(home), (file) => {
      Object.assign(file.tokens, { access_token: `access-${token}`, refresh_token: token });
      file.last_refresh = new Date(at).toISOString();
    });
  },
  token(home) {
    return home.readJson(this.tokenFile(home)).tokens?.refresh_token;
  },
  key(home) {
    return home.readJson(this.tokenFile(home)).OPENAI_API_KEY ?? undefined;
  },
};

let geminiKey: Buffer;
function keyOfGemini() {
  geminiKey ??= scryptSync("gemini-cli-oauth", `${hostname()}-${userInfo().username}-gemini-cli`, 32);
  return geminiKey;
}

export function encryptGemini(content, iv) {
  const cipher = createCipheriv("aes-256-gcm", keyOfGemini(), iv);
  const data = Buffer.concat([cipher.update(JSON.stringify(content)), cipher.final()]);
  return [iv, cipher.getAuthTag(), data].map((part) => part.toString("hex")).join(":");
}

export function decryptGemini(text) {
  const [iv, tag, data] = text.split(":").map((part) => Buffer.from(part, "hex"));
  const decipher = createDecipheriv("aes-256-gcm", keyOfGemini(), iv).setAuthTag(tag);
  return JSON.parse(decipher.update(data, undefined, "utf8") + decipher.final("utf8"));
}

export const gemini = {
  id: "gemini",
  variable: "GEMINI_CLI_HOME",
  file: (home, name) => join(home.env.GEMINI_CLI_HOME ?? "", ".gemini", name),
  tokenFile: (home) => gemini.file(home, "oauth_creds.json"),
  tokens: (token, at = now()) => ({
    access_token: `access-${token}`,
    refresh_token: token,
    token_type: "Bearer",
    expiry_date: at + HOUR,
  }),
  logIn(home, user, { token = `${user}-1`, at } = {}) {
    home.write(this.tokenFile(home), {
      ...this.tokens(token, at),
      id_token: jwt({ sub: user, email: `${user}@example.com` }),
    });
    home.write(this.file(home, "google_accounts.json"), { active: `${user}@example.com`, old: [] });
    setSetting(
      home,
      this.file(home, "settings.json"),
      ["security", "auth", "selectedType"],
      "oauth-personal",
    );
  },
  refreshTo(home, token, at) {
    home.editJson(this.tokenFile(home), (file) => Object.assign(file, this.tokens(token, at)));
  },
  token(home) {
    return home.readJson(this.tokenFile(home)).refresh_token;
  },
  key(home) {
    const text = home.read(this.file(home, "gemini-credentials.json"));
    const entry =
      home.isMac && !home.env.GEMINI_FORCE_FILE_STORAGE
        ? home.read(itemFile("gemini-cli-api-key", "default-api-key"))
        : text && decryptGemini(text)["gemini-cli-api-key"]?.["default-api-key"];
    return entry ? JSON.parse(entry).token.accessToken : undefined;
  },
};

export const AGENTS = [claude, codex, gemini];

/** Logs in as each user in turn and saves a profile of that name. The last one stays live. */
export function withLogins(home, agent, ...users) {
  for (const user of users) {
    agent.logIn(home, user);
    home.aisw(`add ${agent.id} ${user} --from-live`);
  }
  return home;
}

/** Saves a profile with the key `key-<agent>-<name>` for each name. */
export function withKeys(home, agent, ...names) {
  for (const name of names) home.aisw(`add ${agent.id} ${name} --api-key key-${agent.id}-${name}`);
  return home;
}

/** Contexts `acme` and `home`, of the Claude and Codex keys `work` and `personal`. `home` is in use. */
export function withContexts(home) {
  for (const agent of [claude, codex]) withKeys(home, agent, "work", "personal");
  home.aisw("context create acme --claude work --codex work");
  home.aisw("context create home --claude personal --codex personal");
  home.aisw("context use home");
  return home;
}

export const opencode = {
  id: "opencode",
  tokenFile: (home) => join(home.env.XDG_DATA_HOME ?? ".local/share", "opencode/auth.json"),
  oauth: (user, token = `${user}-1`, at = now()) => ({
    type: "oauth",
    access: `access-${token}`,
    refresh: token,
    expires: at + HOUR,
    accountId: user,
  }),
  set(home, entries) {
    home.editJson(this.tokenFile(home), (file) => Object.assign(file, entries));
  },
  logIn(home, user, { token, at } = {}) {
    this.set(home, { openai: this.oauth(user, token, at) });
  },
  refreshTo(home, token, at) {
    this.logIn(home, home.readJson(this.tokenFile(home)).openai.accountId, { token, at });
  },
  token(home) {
    return home.readJson(this.tokenFile(home)).openai?.refresh;
  },
};

export const copilot = {
  id: "copilot",
  variable: "COPILOT_HOME",
  tokenFile: (home) => join(home.env.COPILOT_HOME ?? ".copilot", "config.json"),
  config(home) {
    return JSON.parse(home.read(this.tokenFile(home))?.replace(/^\/\/.*$/gm, "") ?? "{}");
  },
  /** Where a Mac's Keychain has the user's token, which outranks the file's. */
  item: (home, user) =>
    home.isMac &&
    !home.env.COPILOT_DISABLE_KEYTAR &&
    itemFile("copilot-cli", `${user?.host}:${user?.login}:github`),
  logIn(home, login, { token = `${login}-1` } = {}) {
    const { authTokens, loggedInUsers = [], ...rest } = this.config(home);
    const user = { host: "https://github.com", login };
    const item = this.item(home, user);
    if (item && home.exists(item)) home.write(item, token);
    const tokens = {
      ...authTokens,
      [`${user.host}:${login}:github`]: { token },
      [`${user.host}:${login}`]: { token },
    };
    const users = [...loggedInUsers.filter((other) => other.login !== login), user];
    home.write(
      this.tokenFile(home),
      `// Managed.\n${JSON.stringify({ ...rest, authTokens: tokens, loggedInUsers: users, lastLoggedInUser: user }, null, 2)}`,
    );
  },
  refreshTo(home, token) {
    this.logIn(home, this.config(home).lastLoggedInUser.login, { token });
  },
  token(home) {
    const { authTokens, lastLoggedInUser: user } = this.config(home);
    const item = this.item(home, user);
    return (item && home.read(item)) || authTokens?.[`${user?.host}:${user?.login}:github`]?.token;
  },
};

export const pi = {
  ...opencode,
  id: "pi",
  variable: "PI_CODING_AGENT_DIR",
  tokenFile: (home) => join(home.env.PI_CODING_AGENT_DIR ?? ".pi/agent", "auth.json"),
};

/** Each user has a plan at an address of their own, whose key is in a variable of its own. */
export const qwen = {
  id: "qwen",
  variable: "QWEN_HOME",
  tokenFile: (home) => join(home.env.QWEN_HOME ?? ".qwen", ".env"),
  settingsFile: (home) => join(home.env.QWEN_HOME ?? ".qwen", "settings.json"),
  settings: (home) => parse(home.read(qwen.settingsFile(home)) ?? "{}"),
  logIn(home, user, { token = `${user}-1` } = {}) {
    const entry = { id: `model-${user}`, baseUrl: `https://${user}.example.com/v1`, envKey: `KEY_${user}` };
    const set = (path, value) => setSetting(home, this.settingsFile(home), path, value);
    const entries = this.settings(home).modelProviders?.openai ?? [];
    const { envKey } = entries.find(({ baseUrl }) => baseUrl === entry.baseUrl) ?? entry;
    if (!entries.some(({ id }) => id === entry.id)) set(["modelProviders", "openai", entries.length], entry);
    set(["security", "auth", "selectedType"], "openai");
    set(["model", "name"], entry.id);
    set(["model", "baseUrl"], entry.baseUrl);
    const lines = (home.read(this.tokenFile(home)) ?? "").split("\n");
    const others = lines.filter((line) => line && !line.startsWith(`${envKey}=`));
    home.write(this.tokenFile(home), [...others, `${envKey}=${token}\n`].join("\n"));
  },
  token(home) {
    const { model, modelProviders, env } = this.settings(home);
    const entry = modelProviders?.openai?.find(({ id }) => id === model?.name);
    return parseEnv(home.read(this.tokenFile(home)) ?? "")[entry?.envKey] ?? env?.[entry?.envKey];
  },
};

export const antigravity = {
  id: "antigravity",
  tokenFile: (home) =>
    home.isMac ? itemFile("gemini", "antigravity") : ".gemini/antigravity-cli/antigravity-oauth-token",
  tokens: (token, at = now()) => ({
    access_token: `access-${token}`,
    refresh_token: token,
    expiry: new Date(at + HOUR).toISOString(),
  }),
  logIn(home, user, { token = `${user}-1`, at } = {}) {
    const id_token = jwt({ sub: user, email: `${user}@example.com` });
    home.write(this.tokenFile(home), { token: { ...this.tokens(token, at), id_token } });
  },
  refreshTo(home, token, at) {
    home.editJson(this.tokenFile(home), (file) => Object.assign(file.token, this.tokens(token, at)));
  },
  token(home) {
    return home.readJson(this.tokenFile(home)).token?.refresh_token;
  },
};

/** Logins `acme` and `personal`, with `acme` live, and `~/shop` bound to it under the guard `mode`. */
export function withBoundShop(home, agent, mode = "strict") {
  withLogins(home, agent, "personal", "acme");
  home.aisw(`use ${agent.id} acme`);
  home.aisw(`context create client --${agent.id} acme`);
  home.aisw(["workspace", "bind", home.mkdir("shop"), "--context", "client"]);
  home.aisw(`workspace guard --mode ${mode}`);
  return home;
}
