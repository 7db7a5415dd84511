import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { numberAt, tryJson, valueAt } from "../../formats/json/json.ts";
import { tryRead } from "../../system/errors.ts";
import { statOf } from "../../system/files/files.ts";
import type { Env } from "../../system/host.ts";
import { isRunning } from "../../system/processes/process-ids.ts";
import { findOption } from "../shared/conversations.ts";
import { KEY_COMMAND } from "../shared/endpoints.ts";
import type { FoundDaemon, Sessions } from "../shared/sessions.ts";
import { homeDirectory } from "./config.ts";
import { groupedArguments } from "./conversations.ts";

// Codex's windows run in its daemon, which outlives them. It keeps its login, but reads the settings again.

const NO_DAEMON_FLAG = "--no-daemon";

function findDaemon(plan: Plan, env: Env): FoundDaemon | undefined {
  const path = (...names: string[]): string => join(homeDirectory(plan.host, env), ...names);
  const changedAt = (file: string): number | undefined => tryRead(() => statOf(file)).value?.mtimeMs;
  const file = path("app-server-daemon", "daemon.pid");
  const record = tryJson(tryRead(() => plan.read(file)).value);
  const pid = numberAt(record, "pid");
  const ticks = valueAt(record, "processIdentity", "startTicks");
  // A daemon that a service manager runs has only its socket.
  const startedAt = changedAt(pid ? file : path("app-server-control", "app-server-control.sock"));
  if (startedAt === undefined) return undefined;
  return {
    pid,
    startedAt,
    loginWrittenAt: changedAt(path("auth.json")),
    isRunning: () => !pid || isRunning(pid, typeof ticks === "number" ? String(ticks) : undefined),
  };
}

function commandIn(args: string[]): string {
  return groupedArguments(args).find(({ option }) => !option)?.words[0] ?? "";
}

function joinsDaemon(args: string[]): boolean {
  const others =
    /^(e|exec|review|app|app-server|apply|cloud|completion|debug|doctor|exec-server|features|help|login|logout|mcp|mcp-server|migrate-[\w-]+|plugin|queue|remote-control|sandbox|update)$/;
  return !others.test(commandIn(args)) && !findOption(groupedArguments(args), NO_DAEMON_FLAG, "--remote");
}

export const sessions: Sessions = {
  recorded(plan, env) {
    const daemon = findDaemon(plan, env);
    return daemon?.pid && daemon.isRunning() ? [{ pid: daemon.pid, title: "The Codex daemon" }] : [];
  },
  isHelper: (args) =>
    commandIn(args) === "app-server" && args.some((arg) => arg === "daemon" || arg === "--managed-daemon"),
  daemon: {
    find: findDaemon,
    // A provider's key comes with the settings.
    rereads: ({ base_url, variant }) => base_url !== undefined || variant === KEY_COMMAND,
    isJoinedBy: joinsDaemon,
    // The variable is not documented for this, so it serves only where no flag can be added.
    bypass: { flags: [NO_DAEMON_FLAG], variables: { CODEX_EXEC_SERVER_URL: "" } },
    restart: "codex app-server daemon restart",
  },
};
