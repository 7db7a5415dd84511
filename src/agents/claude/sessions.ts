import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { numberAt, textAt, tryJson } from "../../formats/json/json.ts";
import type { Account } from "../../store/registry.ts";
import { attempt } from "../../system/errors.ts";
import { listDirectory, readText } from "../../system/files/files.ts";
import type { Env } from "../../system/host.ts";
import { isRunning, pidNamespace } from "../../system/processes/process-ids.ts";
import type { Notice, OpenSession } from "../agent.ts";
import { configDirectory } from "./paths.ts";

// A container that is stopped leaves its sessions' files behind.
const ELSEWHERE_MS = 24 * 60 * 60 * 1000;

/** Each running Claude, also one in the background, has a file in `sessions`. */
export function openSessions({ host }: Plan, env: Env): OpenSession[] {
  const folder = join(configDirectory(host, env), "sessions");
  const names = attempt(() => listDirectory(folder))?.filter((name) => /^\d+\.json$/.test(name)) ?? [];
  return names.flatMap((name): OpenSession[] => {
    const record = tryJson(attempt(() => readText(join(folder, name))));
    const session = { pid: Number.parseInt(name, 10), title: "Claude Code", cwd: textAt(record, "cwd") };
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

/** A running Claude picks up an OAuth login with its next message, but keeps a key. */
export function staleProcesses(plan: Plan, env: Env, account?: Account): Notice | undefined {
  if (account?.method !== "api_key" || openSessions(plan, env).length === 0) return undefined;
  return {
    message: "Claude Code is running, and reads an API key only when it starts. Restart its open sessions.",
  };
}
