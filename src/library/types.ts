/** The agents that aisw knows. Later releases may add more. */
export type AgentCli = "claude" | "codex" | "gemini" | "opencode" | "copilot" | "antigravity" | "pi" | "qwen";

export interface AuthStatus {
  agentId: AgentCli;
  authenticated: boolean;
  /** For people to read, such as "OAuth (max)". */
  method?: string;
  details?: { profile?: string; email?: string; source?: string; error?: string };
}

export interface Credentials {
  agent: AgentCli;
  type: "oauth" | "api-key";
  /** `{ apiKey }` for a key; otherwise the agent's own fields. */
  data: Record<string, unknown>;
}

export interface AdapterCapabilities {
  /** The agent can keep its login in this platform's keyring. */
  keychain: boolean;
  file: boolean;
  /** The agent takes a credential from a variable. */
  environment: boolean;
  installApiKey: boolean;
}

export interface FindOptions {
  /** One provider, of an agent that has several. */
  provider?: string;
  /** That profile's login, instead of the live one. */
  profile?: string;
}

export interface InstallOptions {
  /** The agent's folder, if not its usual one. */
  configDir?: string;
  /** Store the login as this profile, instead of making it live. */
  as?: string;
  /** Also overwrite a newer token, or another account's profile. */
  replace?: boolean;
}

export interface RemoveOptions {
  configDir?: string;
  provider?: string;
}

export interface OperationResult {
  ok: boolean;
  message: string;
  warnings: string[];
}

export interface AuthAdapter {
  readonly agentId: AgentCli;
  readonly capabilities: AdapterCapabilities;
  checkAuth(): AuthStatus;
  /** The login in the agent's own store, whatever the environment says. */
  findStoredCredentials(options?: Pick<FindOptions, "provider">): Credentials | undefined;
  getAccessToken(credentials: Credentials | undefined): string | undefined;
  credentialsToEnvironment(credentials: Credentials | undefined): Record<string, string>;
  installCredentials(credentials: Credentials, options?: InstallOptions): Promise<OperationResult>;
  removeCredentials(options?: RemoveOptions): Promise<OperationResult>;
}

export interface ProfileInfo {
  agent: AgentCli;
  name: string;
  active: boolean;
  label?: string;
  type: "oauth" | "api-key";
  email?: string;
  organization?: string;
  plan?: string;
}

export interface ProfileResult {
  profile: ProfileInfo;
  warnings: string[];
}

export type AddProfileOptions = (
  | { apiKey: string; provider?: string }
  | { fromLive: true }
  | { credentials: Credentials }
) & {
  label?: string;
  replace?: boolean;
  setActive?: boolean;
};

/** The agents whose permissions aisw can write. Later releases may add more. */
export type ConfigAgent = AgentCli | "cursor" | "kiro" | "zed";

export type PermissionRule =
  | { type: "tool"; name: "read" | "write" | "bash" | "glob" | "grep" | "webfetch" }
  | { type: "path"; tool: "read" | "write"; pattern: string }
  /** A command, a host, or `server[:tool]`. */
  | { type: "bash" | "webfetch" | "mcp"; pattern: string };

export interface PermissionConfig {
  allow: PermissionRule[];
  /** Absent if there are none. */
  ask?: PermissionRule[];
  deny: PermissionRule[];
}

export interface PermissionIssue {
  /** Absent if the trouble is not with one rule. */
  rule?: PermissionRule;
  reason: string;
}

export interface BuildOptions {
  agentId: ConfigAgent;
  /** The folder to write. */
  output: string;
  /** Comma-separated rules, or a list of them, like `ask` and `deny`. */
  allow?: string | string[];
  ask?: string | string[];
  deny?: string | string[];
}

export type BuildResult =
  | { ok: true; env: Record<string, string>; warnings: PermissionIssue[] }
  | { ok: false; errors: PermissionIssue[]; warnings: PermissionIssue[] };

export type ReadResult<T> = { ok: true; value: T | undefined } | { ok: false; error: string };

export type WriteResult = { ok: true; warnings: string[] } | { ok: false; error: string };

export interface ConfigReader {
  readonly agentId: ConfigAgent;
  readPermissions(configDir: string): ReadResult<PermissionConfig>;
  readModel(configDir: string): ReadResult<string>;
  writeModel(configDir: string, model: string): WriteResult;
  /** `key` is a dotted path. */
  readRaw(configDir: string, key: string): ReadResult<unknown>;
  /** `undefined` removes the value. */
  writeRaw(configDir: string, key: string, value: unknown): WriteResult;
}
