import { join } from "node:path";
import { textAt, tryJson } from "../../formats/json.ts";
import { exists } from "../../system/files.ts";
import type { Agent } from "../agent.ts";
import { homeDirectory, itemFor, readLogins, STORE_SETTING, writeLogin } from "./live.ts";
import { overrides, staleProcesses } from "./overrides.ts";
import { parse, storeKey } from "./parse.ts";

const FILE_STORE = { "config.toml": `${STORE_SETTING} = "file"\n` };
const LEGACY_IMPORT_MARKER = ".aisw-chatgpt-bootstrap-from-live";

export const codex: Agent = {
  id: "codex",
  binary: "codex",
  title: "Codex",
  layout: {
    secretFiles: { oauth: "auth.json", api_key: "auth.json" },
    extraFiles: [],
    scaffold: FILE_STORE,
    agentWritesSecretFile: true,
  },
  isolation: {
    variable: "CODEX_HOME",
    keyringItems: (host, env) => [itemFor(host, env)],
  },
  apiKey: {
    variable: "OPENAI_API_KEY",
    store: storeKey,
    keyOf: (login) => textAt(tryJson(login.secret), "OPENAI_API_KEY"),
  },
  loginCommand: { args: ["login"], files: FILE_STORE },
  capabilities: { fail_closed_keyring_identity: true },
  directory: homeDirectory,
  parse,
  readLogins,
  writeLogin,
  overrides,
  staleProcesses,
  classify(_host, { account, directory, imported }) {
    if (account.method === "api_key") return "api_key";
    if (account.variant) return "personal_access_token";
    const bootstrap = imported || exists(join(directory, LEGACY_IMPORT_MARKER));
    return bootstrap ? "chatgpt_managed_imported_bootstrap" : "chatgpt_managed_isolated";
  },
};
