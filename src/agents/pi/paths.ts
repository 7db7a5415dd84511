import type { Env, Host } from "../../system/host.ts";
import { folderFrom } from "../shared/folders.ts";

export function directory(host: Host, env: Env): string {
  return folderFrom(
    host,
    env.PI_CODING_AGENT_DIR?.replace(/^~(?=$|\/)/, () => host.home),
    ".pi",
    "agent",
  );
}
