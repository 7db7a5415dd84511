import { textAt } from "../../formats/json/json.ts";
import { hasKeyring } from "../../system/keyring/keyring.ts";
import type { McpLoginStore } from "../shared/mcp-logins.ts";
import { mcpLoginFile } from "../shared/mcp-logins.ts";
import { homeDirectory, layersOf, merged } from "./config.ts";

const SETTING = "mcp_oauth_credentials_store";

export const mcpLogins: McpLoginStore = {
  ...mcpLoginFile(homeDirectory, ".credentials.json"),
  obstacle(plan, env) {
    const store = textAt(merged(layersOf(plan, env)), SETTING) ?? "auto";
    if (store === "file" || (store === "auto" && !hasKeyring(plan.host))) return undefined;
    return `Codex keeps MCP logins in the keyring, where all of its homes share them. Set ${SETTING} = "file" in its config.toml, and authorise your servers again.`;
  },
};
