import type { Server } from "../../../agents/shared/mcp.ts";
import { literalOf } from "../../../formats/references.ts";
import type { Check } from "../../../system/checks.ts";
import { AiswError } from "../../../system/errors.ts";
import { withVariables } from "../../../system/host.ts";
import { findCommand } from "../../../system/processes/programs.ts";
import type { Job } from "../../job/job.ts";
import { inMaster } from "../../job/report.ts";
import { serverProblem } from "../../master/schema.ts";
import { withMember } from "../../ownership/sync-state.ts";
import { hasSecret } from "../../secrets/detect.ts";
import { secretMover, vaultApproval } from "../../secrets/move-to-vault.ts";
import { variablesOf } from "../../secrets/vault.ts";
import type { Resource } from "../resource.ts";
import { portable } from "./entry.ts";
import { findServers, pullServers, serverPreparer, withoutHomePath } from "./pull.ts";
import { pushServers, unresolvedIn, whyUnset } from "./push.ts";

function checkServer(job: Job, name: string): Check[] {
  const server = job.master.get("mcp", name) ?? {};
  const findings: Check[] = [];
  const add = (status: Check["status"], detail: string, fix: string): number =>
    findings.push({ name: `mcp/${name}`, status, detail, fix });
  const unset = unresolvedIn(job, server);
  if (unset.length > 0)
    add("fail", whyUnset(job, unset), `Export it, or add it to ${job.preset.vault.paths[0]}`);
  const command = server.disabled ? undefined : literalOf(portable(server).command ?? "");
  const host = {
    ...job.host,
    env: withVariables(job.host.env, server.env ?? {}),
    cwd: job.scopePaths.project,
  };
  if (command && !server.cwd && !findCommand(host, command))
    add("fail", `${command} is not on PATH`, "Install it, or give its full path.");
  if (hasSecret(server))
    add(
      "warn",
      "it has what looks like a secret in the master",
      `Write \${NAME} there, and put the value in ${job.preset.vault.paths[0]}`,
    );
  return findings;
}

/** `$NAME` is a variable in a shell, but text here. A command line for a shell is left alone. */
function warnOfBareVariables(
  job: Job,
  name: string,
  { env = {}, headers = {}, args = [], url = "" }: Server,
): void {
  for (const text of [...Object.values({ ...env, ...headers }), ...args, url]) {
    const variable = /^(?:Bearer |[\w-]+=)?\$([A-Z_][A-Z\d_]*)(?:$|\/)/.exec(text)?.[1];
    if (variable)
      job.report.notice(
        "warning",
        inMaster("mcp", name),
        `$${variable} is plain text here. For the variable's value, write \${${variable}}`,
      );
  }
}

function added(job: Job, name: string, original: Server, isPrivate = false): Server {
  warnOfBareVariables(job, name, original);
  const server = withoutHomePath(job, secretMover(job)(name, original, undefined, isPrivate));
  // The user wrote it, and so needs no asking.
  if (job.scopePaths.scope === "project")
    job.state.approved = withMember(job.state.approved, vaultApproval(job, name, server));
  return server;
}

function checkMove(from: Job, to: Job, name: string, server: Server): void {
  const secrets = variablesOf(server).filter((variable) => to.preset.vault.get(variable) !== undefined);
  if (secrets.length === 0 || from.scopePaths.scope !== "project") return;
  if (from.guard.isApproved({ id: vaultApproval(from, name, server) })) return;
  const message = `Outside the project, its server '${name}' would get ${secrets.join(", ")} from your vault.`;
  throw new AiswError("approval_needed", message, {
    hint: "Nothing was changed. If you trust it, add --trust.",
  });
}

export const mcp: Resource<Server> = {
  push: pushServers,
  pull: pullServers,
  validate: checkServer,
  items: {
    title: "server",
    find: findServers,
    problem: serverProblem,
    preparer: serverPreparer,
    effect: {
      heading: "Servers to start or connect to",
      isInDiff: true,
      isLong: true,
      of: (job, name) => [`${name}  ${job.changes.showServer(name).replace(/\n\s*/g, " ")}`],
    },
    needsApproval: (server) => server.command !== undefined || variablesOf(server).length > 0,
    added,
    checkMove,
  },
};
