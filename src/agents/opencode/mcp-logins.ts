import { textAt, valueAt } from "../../formats/json/json.ts";
import { pickKeys } from "../shared/grants.ts";
import type { McpLoginStore } from "../shared/mcp-logins.ts";
import { mcpLoginFile } from "../shared/mcp-logins.ts";
import { isMcpSlot, readEntries } from "./database.ts";
import { setEntries, usesDatabase } from "./live.ts";
import { directory } from "./paths.ts";
import { isVersion2 } from "./version.ts";

const inFile = mcpLoginFile(directory, "mcp-auth.json");

/** Version 2 keeps each as a row among its providers' logins, with the server's name as the label. */
export const mcpLogins: McpLoginStore = {
  file: (plan) => (isVersion2(plan) ? undefined : inFile.file?.(plan)),
  read(plan, env) {
    if (!usesDatabase(plan, env)) return inFile.read(plan, env);
    const rows = Object.entries(readEntries(plan, env)).filter(([slot]) => isMcpSlot(slot));
    const labels = new Set(rows.map(([, entry]) => textAt(entry, "label")));
    return Object.fromEntries(
      [...labels].map((label) => [
        label,
        Object.fromEntries(rows.filter(([, entry]) => textAt(entry, "label") === label)),
      ]),
    );
  },
  write(plan, env, server, entries = {}) {
    if (!usesDatabase(plan, env))
      return inFile.write(
        plan,
        env,
        server,
        pickKeys(entries, (key) => !isMcpSlot(key)),
      );
    const gone = Object.keys(valueAt(mcpLogins.read(plan, env), server) ?? {}).map((slot) => [
      slot,
      undefined,
    ]);
    setEntries(plan, env, { ...Object.fromEntries(gone), ...pickKeys(entries, isMcpSlot) });
  },
};
