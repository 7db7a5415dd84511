import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { numberAt, textAt, tryJson } from "../../formats/json/json.ts";
import type { Account } from "../../store/registry.ts";
import { tryRead } from "../../system/errors.ts";
import { listDirectory, readText } from "../../system/files/files.ts";
import type { Env } from "../../system/host.ts";
import { isRunning, pidNamespace } from "../../system/processes/process-ids.ts";
import { KEY_COMMAND } from "../shared/endpoints.ts";
import type { RecordedSession, Sessions } from "../shared/sessions.ts";
import { configDirectory } from "./paths.ts";

// A container that is stopped leaves its sessions' files behind.
const ELSEWHERE_MS = 24 * 60 * 60 * 1000;

/** Each running Claude, also one in the background, has a file in `sessions`. */
function recorded({ host }: Plan, env: Env): RecordedSession[] {
  const folder = join(configDirectory(host, env), "sessions");
  const names = tryRead(() => listDirectory(folder)).value?.filter((name) => /^\d+\.json$/.test(name)) ?? [];
  return names.flatMap((name): RecordedSession[] => {
    const record = tryJson(tryRead(() => readText(join(folder, name))).value);
    const session = {
      pid: Number.parseInt(name, 10),
      title: "Claude Code",
      cwd: textAt(record, "cwd"),
      startedAt: numberAt(record, "startedAt"),
    };
    const domain = textAt(record, "pidDomain");
    const isHere =
      host.platform === "linux" ? domain?.endsWith(pidNamespace()) : !domain?.startsWith("linux:");
    if (isHere === false)
      return Date.now() - (numberAt(record, "updatedAt") ?? 0) < ELSEWHERE_MS
        ? [{ ...session, elsewhere: true }]
        : [];
    const start = host.platform === "linux" ? textAt(record, "procStart") : undefined;
    return isRunning(session.pid, start) ? [session] : [];
  });
}

/** A running Claude reads a stored API key only at its start, and keeps a variable that has left its settings. */
function takesNewLogin(_plan: Plan, from: Account | undefined, to: Account): boolean {
  if (from?.cloud || to.cloud) return false;
  if (from?.base_url || to.base_url) return to.base_url !== undefined;
  return to.method === "oauth" || to.variant === KEY_COMMAND;
}

export const sessions: Sessions = {
  recorded,
  isHelper: ([first]) => first === "daemon" || first === "--chrome-native-host",
  takesNewLogin,
  pidVariable: "CLAUDE_PID",
};
