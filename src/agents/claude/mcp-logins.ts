import { editJsonText } from "../../formats/json/edit.ts";
import type { Edit } from "../../formats/json/json.ts";
import type { McpLoginStore } from "../shared/mcp-logins.ts";
import { byServer, serverEdits } from "../shared/mcp-logins.ts";
import { readCredentials, writableItems } from "./live.ts";
import { MCP_KEY, OVERFLOW_KEY } from "./parse.ts";
import { credentialsPath } from "./paths.ts";

export const mcpLogins: McpLoginStore = {
  obstacle: (plan, env) =>
    readCredentials(plan, env)[OVERFLOW_KEY] === undefined
      ? undefined
      : "Claude Code has spread its MCP logins over several Keychain items. Log out of the servers that you no longer use, with /mcp.",
  read: (plan, env) => byServer(readCredentials(plan, env)[MCP_KEY]),
  write(plan, env, server, entries) {
    const store = readCredentials(plan, env);
    const edits = serverEdits(store[MCP_KEY], server, entries).map(
      ([path, value]): Edit => [[MCP_KEY, ...path], value],
    );
    const item = writableItems(plan, env)?.credentials;
    if (item) plan.writeItem(item, editJsonText(JSON.stringify(store), edits));
    else plan.editJson(credentialsPath(plan.host, env), edits, { secret: true });
  },
};
