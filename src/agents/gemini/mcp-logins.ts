import type { Plan } from "../../apply/plan.ts";
import type { JsonObject } from "../../formats/json/json.ts";
import { formatJson, isObject, parseJson } from "../../formats/json/json.ts";
import type { Env } from "../../system/letter-case.ts";
import type { McpLoginStore } from "../shared/mcp-logins.ts";
import { geminiPath } from "./paths.ts";

const FILE = "mcp-oauth-tokens.json";

function readList(plan: Plan, env: Env): JsonObject[] {
  const path = geminiPath(plan.host, env, FILE);
  // The file is a list, and settings are read as objects.
  const { list } = parseJson(`{"list":${plan.read(path)?.trim() || "[]"}}`, path);
  return [list].flat().filter(isObject);
}

export const mcpLogins: McpLoginStore = {
  file: () => FILE,
  obstacle: (_plan, env) =>
    env.GEMINI_FORCE_ENCRYPTED_FILE_STORAGE === "true"
      ? "With GEMINI_FORCE_ENCRYPTED_FILE_STORAGE, Gemini CLI keeps MCP logins where all of its homes share them. Unset it, and authorise your servers again."
      : undefined,
  read: (plan, env) => Object.fromEntries(readList(plan, env).map((entry) => [entry.serverName, entry])),
  write(plan, env, server, entry) {
    const list = [
      ...readList(plan, env).filter(({ serverName }) => serverName !== server),
      ...(entry ? [entry] : []),
    ];
    plan.write(geminiPath(plan.host, env, FILE), formatJson(list), { secret: true });
  },
};
