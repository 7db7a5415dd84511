import { join, resolve } from "node:path";
import type { Env, Host } from "../../system/host.ts";

/** What Gemini takes for the user's home. */
export function userHome(host: Host, env: Env): string {
  return env.GEMINI_CLI_HOME ? resolve(host.cwd, env.GEMINI_CLI_HOME) : host.home;
}

export function geminiPath(host: Host, env: Env, name = ""): string {
  return join(userHome(host, env), ".gemini", name);
}
