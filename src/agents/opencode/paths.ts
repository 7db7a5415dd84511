import { join, resolve } from "node:path";
import type { Env, Host } from "../../system/host.ts";

export function dataHome(host: Host, env: Env): string {
  return env.XDG_DATA_HOME ? resolve(host.cwd, env.XDG_DATA_HOME) : join(host.home, ".local", "share");
}

export function directory(host: Host, env: Env): string {
  return join(dataHome(host, env), "opencode");
}
