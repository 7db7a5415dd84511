import type { AgentLock } from "../apply/agent-locks.ts";
import type { Plan } from "../apply/plan.ts";
import type { Edit, JsonObject, JsonPath } from "../formats/json/json.ts";
import type { SettingsFile } from "../formats/settings.ts";
import type { Layout, StoredLogin } from "../store/logins.ts";
import type { ProfileSettings, Values } from "../store/profile-settings.ts";
import type { Account } from "../store/registry.ts";
import type { Env, Host, KeyringItem } from "../system/host.ts";
import type { Conversations } from "./shared/conversations.ts";
import type { McpLoginStore } from "./shared/mcp-logins.ts";
import type { Sessions } from "./shared/sessions.ts";
import type { UsageSource } from "./shared/usage.ts";

export interface Login extends StoredLogin {
  account: Account;
  /** A time in epoch milliseconds that grows with each refresh and is never before it. */
  stamp?: number;
  /** It cannot be refreshed, so it must not replace one that can. */
  partial?: boolean;
  /** Only a file beside the token says whose it is, and that file can be out of date. */
  identityUnverified?: boolean;
  endpoint?: Endpoint;
  /** Set if the login is these variables, and so works only in a process that aisw starts. */
  variables?: Env;
}

/** A login that the agent's own store has no place for: a gateway, a cloud provider or a key command. */
export interface Endpoint {
  key?: string;
  /** A shell command that prints the key. */
  keyCommand?: string;
  /** Absent for the vendor's own address, and for a cloud. */
  url?: string;
  query?: Values;
  /** `id` tells one account at the provider from another. */
  cloud?: { provider: string; id: string; title: string };
  model?: string;
  /** How the agent's own settings describe it, where the fields above do not say all. */
  provider?: JsonObject;
  /** Where profiles without `settings` have the agent's further variables. */
  variables?: Values;
}

/** A cloud provider that an agent can use, and the agent's variables for it. */
export interface Cloud {
  title: string;
  key?: string;
  url: string;
  /** Those that say where the account is, such as its project and region. */
  place: string[];
  /** All that belong to it. */
  variables: RegExp;
}

export interface Vertex {
  project?: string;
  location?: string;
  key?: string;
}

export interface FoundEndpoint {
  endpoint: Endpoint;
  /** The settings that make it up. */
  keys: JsonPath[];
}

/** The file with an endpoint's key, or with its key command. */
export type KeyFiles = (endpoint: Endpoint) => string;

/** A setting of the sort that goes with an account. */
export interface NamedSetting {
  name: string;
  /** Absent for a variable of the process. */
  file?: string;
}

/** Which of an agent's settings belong to an account, and how a profile's get to the agent. */
export interface AccountSettings {
  file(host: Host, env: Env): SettingsFile;
  /** The changes to `file` that apply the login's endpoint and settings. None holds a secret. */
  edits(plan: Plan, env: Env, login: Login, keyFile: string): Edit[];
  /** The variables for a process that aisw starts. */
  variables(login: Login): Env;
  /** What a process that aisw did not start may go without, and the reason, as in "because …". */
  runOnly: { names(login: Login): string[]; reason: string };
  /** The endpoint that the home's settings describe; with `exported`, also one in the terminal's variables. */
  readEndpoint?(plan: Plan, env: Env, keyFiles: KeyFiles, exported?: boolean): FoundEndpoint | undefined;
  /** The settings that go with a live login, and all that make up its set-up in `file`. */
  capture(plan: Plan, env: Env, login: Login): { settings: ProfileSettings; keys: JsonPath[] };
  /** Reads an endpoint's `variables`. */
  fromVariables?(variables: Values): ProfileSettings;
  /** The settings that would affect `login`, and are not its own. */
  strays(plan: Plan, env: Env, login: Login): NamedSetting[];
  /** The address in the home's settings, if whichever login is stored would be sent there. */
  loginAddress?(plan: Plan, env: Env): string | undefined;
  /** Whether the agent documents the variable as part of an account. */
  isKnown?(name: string): boolean;
  /** Variables that choose or carry a login, each with the flag of `add` that sets it properly. */
  reserved(isCloud: boolean): Values;
  clouds?: Record<string, Cloud>;
}

/** A file that holds both settings and parts of a login. */
export interface MixedFile {
  file(host: Host, env: Env): SettingsFile;
  /** The values that stay with each home. */
  loginKeys(content: JsonObject, plan: Plan): JsonPath[];
  /** A table whose keys can start with the path of the agent's folder, and so differ in a run's home. */
  keyedByPath?: JsonPath;
  /** The edits that keep the paths in `content`, which are relative to `directory`, right in another folder. */
  absolutePaths?(content: JsonObject, directory: string): Edit[];
  /** Values that a run's copy gets where it would have none. */
  defaults?: Edit[];
}

/** How a run shares the default home's settings and history. */
export interface Sharing {
  /** Entries of the agent's folder that are not linked; every other one is. */
  unlinked: RegExp;
  /** Folders that must exist beforehand, so that the first run's history lands in the default home. */
  folders: string[];
  /** The user's own entries, which are reconciled if both homes have one. */
  content: string[];
  /** Linked files in which the agent notes absolute paths into its home. */
  pathFiles?: string[];
  /** Paths outside the agent's folder that move with its home. */
  outside?(host: Host, from: Env, to: Env): [target: string, link: string][];
  mixed: MixedFile[];
  /** Anything else that a run needs a copy of. `plain` has the default home without any profile's settings. */
  copy?(plan: Plan, from: Env, to: Env, plain: Plan): void;
  /** Variables for a run in `to` that shares the home in `from`. */
  variables?(plan: Plan, from: Env, to: Env): Env;
}

/** A login found in an agent's home. */
export interface LiveLogin {
  login: Login;
  /** False for one that another outranks, or that is in a shape or place that the agent ignores. */
  inUse: boolean;
  inKeyring?: boolean;
  /** The user keeps it beside the login in use, so `writeLogin` leaves it unless it needs its place. */
  mayStay?: boolean;
  /** It is no account of the agent's, and counts only if a profile has saved it as one. */
  incidental?: boolean;
}

/** Something that makes the agent ignore its stored login, or send it elsewhere. */
export interface Override {
  /** The variable or setting. */
  name: string;
  /** The file that sets it; absent for a variable of the process. */
  file?: string;
  /** The API key that it supplies, if any, to tell whether that is a profile's. Never print it. */
  key?: string;
  /** The bearer token that it supplies, if any. Never print it. */
  token?: string;
  /** The one provider that it concerns. */
  slot?: string;
  /** The address that it names, or that was set along with `key`. */
  url?: string;
  /** It leaves the account alone, but sends its requests to another address. */
  reroutes?: boolean;
  /** Variables that were set along with it, and must go with it. */
  companions?: string[];
  /** Though a file sets it, a run's variables keep the agent from that file. */
  avoidable?: boolean;
  /** The machine's administrator has set it. */
  managed?: boolean;
  /** Why aisw cannot tell what it does, as in "it cannot be read". The agent may still use the profile. */
  doubt?: string;
}

/** The top-level keys of a credential store that holds more than the login. Every other key is a grant, and goes with the account. */
export interface StoreKeys {
  login: string[];
  /** These stay when the account changes. */
  machine: string[];
}

export interface Notice {
  message: string;
  command?: string;
}

export interface LoginCommand {
  args: string[];
  /** Files to create in the scratch home first, by relative path. */
  files?: Record<string, string>;
  env?: Env;
  /** Further arguments for a login that ends in an API key. */
  keyArgs?: string[];
  /** The agent carries on into a chat after the login, so aisw has to stop it. */
  keepsRunning?: boolean;
  /** Further arguments, which name the provider to log in to if there is one. */
  argsFor?(plan: Plan, provider: string | undefined): string[];
}

/** How a login is handed to other programs. */
export interface Portable {
  /** The bearer token of a login that is no plain API key. */
  token(login: Login): { token?: string; expiresAt?: number };
  /** The `data` of axauth's credentials, and back, where that is not the stored JSON. */
  toData?(login: Login): JsonObject;
  fromData?(data: JsonObject): StoredLogin;
  /** Variables from which the agent takes this login. */
  environment?(login: Login): Env;
  /** Variables that the agent falls back on without a stored login, with their providers. */
  fallbacks?: Record<string, string>;
  keyringPlatforms?: NodeJS.Platform[];
}

/**
 * All that aisw knows about one agent. A home is given as the environment in which the agent
 * would start. Adapters read from a plan and write to it; they never print, prompt or exit.
 */
export interface Agent {
  /** Names the agent in arguments, folders and the registry. */
  id: string;
  /** Its program, which also names it in most JSON output. */
  binary: string;
  title: string;
  layout: Layout;

  /** Absent if the agent has one login per machine. */
  isolation?: {
    /** Names the agent's home. */
    variable: string;
    /** Other variables that a private home needs; `undefined` unsets one. */
    companions?: Env;
    /** The variable names the parent of a folder with this name. */
    folderName?: string;
    /** It moves more than the agent, so it is set for shared runs only. */
    sharedOnly?: boolean;
    sharing: Sharing;
    /** Settings that every private home gets, unless it has them. */
    settings?: { file(host: Host, env: Env): SettingsFile; edits: Edit[] };
    /** Arguments that make the agent pass over this file in the working directory, where it is a project's settings. */
    skipProjectSettings?: { file: string; flag: string; value: string };
    /** For an agent that cannot pass over that file: arguments that put the home's own values above it. */
    outrankUsualSettings?(plan: Plan, env: Env): string[];
    /** Keyring items whose name depends on the home's path. */
    keyringItems?(host: Host, env: Env): KeyringItem[];
  };

  /** Absent if the agent takes no API keys. */
  apiKey?: {
    /** Read by `add --from-env`. */
    variable: string;
    /** Read instead, if set, for an endpoint or for Vertex AI. */
    endpointVariable?: string;
    vertexVariable?: string;
    /** Sends the key to another address. */
    urlVariable?: string;
    /** `--emit-env` also sets `variable`, as scripts for the Rust aisw expect. */
    emitted?: boolean;
    /** The variables to try in turn, instead of `variable`. */
    variablesFor?(provider: string | undefined): string[];
    store(key: string, provider?: string): StoredLogin;
    keyOf(login: Login): string | undefined;
  };

  /** Set if it is logged in to several providers at once. `readLogins` then yields a part for each. */
  parts?: { split(login: Login): Login[]; join(parts: Login[]): Login };
  /** Its home holds several accounts, of which one is chosen. */
  keepsOtherAccounts?: boolean;
  /** Set if its credential store mixes the login with other entries. `read` gives the grants that a home has. */
  grants?: { keys: StoreKeys; read(plan: Plan, env: Env): JsonObject };
  /** Absent if a profile cannot own its logins to MCP servers. */
  mcpLogins?: McpLoginStore;
  portable: Portable;

  /** How its keys and long-lived tokens start, where users mix the two up. */
  prefixes?: { key: string; token: string };
  storeToken?(token: string): StoredLogin;
  endpointLogin?(endpoint: Endpoint): Login;
  /** Absent if a profile can give it only variables. */
  settings?: AccountSettings;
  vertexLogin?(vertex: Vertex): Login;

  loginCommand: LoginCommand;
  /** Extra keys of its `capabilities` entry. */
  capabilities?: Record<string, boolean>;

  /** The folder with the agent's settings. */
  directory(host: Host, env: Env): string;
  /** Returns `undefined` for a blank login. `source` names it in errors. */
  parse(stored: StoredLogin, source: string): Login | undefined;
  /** The extras for a secret file that the agent wrote itself, in the profile folder that is its home. */
  extrasInHome?(plan: Plan, directory: string): StoredLogin["extras"];
  /** Every login that `writeLogin` would replace, the one in use first. Lazy, as later ones can be slow to read. */
  readLogins(plan: Plan, env: Env): Iterable<LiveLogin>;
  /** Accounts that the user has set aside in the agent itself. They stay there, and are read for a profile's newest token. */
  idleLogins?(plan: Plan, env: Env): Login[];
  /** Whether the agent has found, in this home and after the time `since`, that the account's login is dead. */
  wasRejected?(plan: Plan, env: Env, account: Account, since: number): boolean;
  /** Makes `login` the one in use, in place of any that would compete; `undefined` logs out, without revoking anything. */
  writeLogin(plan: Plan, env: Env, login: Login | undefined): void;
  /** Takes out one provider or account, for an agent that has several. */
  removeLogin?(plan: Plan, env: Env, login: Login): void;
  /** Files of its credential store that are tied to a machine, and cannot be read on this one. */
  undecryptable?(plan: Plan, env: Env): string[];
  locks?(host: Host, env: Env, plan: Plan): AgentLock[];
  /** What outranks `account` when the agent starts in the host's working directory. */
  overrides(plan: Plan, env: Env, account: Account | undefined): Override[];
  /** Further changes to the variables of a process that must use `login`. */
  launchVariables?(plan: Plan, env: Env, login: Login): Env;
  sessions?: Sessions;
  /** What is known about its rate limits. Absent if it leaves no trace of them. */
  usage?: UsageSource;
  /** Absent if aisw cannot carry its conversations on under another profile. */
  conversations?: Conversations;
  /** The value of `<id>_auth_classification` in JSON output. */
  classify?(
    host: Host,
    profile: { account: Pick<Account, "method" | "variant">; directory: string; imported: boolean },
  ): string;
}
