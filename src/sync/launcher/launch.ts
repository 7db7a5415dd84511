import { mapValues, type Server, type Transport, transportOf } from "../../agents/shared/mcp.ts";
import { literalOf } from "../../formats/references.ts";
import { AiswError } from "../../system/errors.ts";
import { statOf } from "../../system/files/files.ts";
import { type Env, userPath, withVariables } from "../../system/host.ts";
import { findCommand } from "../../system/processes/programs.ts";
import type { Job } from "../job/job.ts";
import { getItem } from "../master/edit-items.ts";
import { scopeFlag } from "../master/scope-paths.ts";
import { canBeFronted, portable } from "../resources/mcp/entry.ts";
import { vaultApproval } from "../secrets/move-to-vault.ts";
import { fromEnvironment, resolved, variablesOf } from "../secrets/vault.ts";

export interface Launch {
  command: [string, ...string[]];
  env: Env;
  cwd: string;
}

export interface Connection {
  url: URL;
  headers: Record<string, string>;
  transport: Transport;
}

function connectionOf(name: string, server: Server): Connection {
  const [url, transport] = [literalOf(server.url ?? "") ?? "", transportOf(server)];
  const headers = mapValues(server.headers ?? {}, (template) => literalOf(template) ?? "");
  const problem = !canBeFronted(server)
    ? "uses OAuth or WebSocket, so a client must connect to it by itself"
    : !/^https?:\/\//i.test(url) || !URL.canParse(url)
      ? "has a URL that is no http or https address"
      : Object.values(headers).some((value) => /[^\t -~]/.test(value)) &&
        "has a header with a line break or another character that cannot be sent";
  if (problem) throw new AiswError("invalid_input", `The server '${name}' ${problem}.`);
  return { url: new URL(url), headers, transport };
}

/** How to start a server, or to reach a remote one, with its references resolved. */
export function launchOf(job: Job, name: string): Launch | Connection {
  const { host, plan, scopePaths } = job;
  const { vault } = job.preset;
  const stored = getItem(job, "mcp", name);
  const mayUseVault =
    scopePaths.scope !== "project" || job.guard.isApproved({ id: vaultApproval(job, name, stored) });
  const server = resolved(
    portable(stored),
    ({ name, fallback }) =>
      (mayUseVault ? vault.get(name) : undefined) ?? fromEnvironment(plan, name) ?? fallback,
  );
  const unset = variablesOf(server);
  if (unset.some((variable) => vault.get(variable) !== undefined)) {
    throw new AiswError(
      "approval_needed",
      `This project's server '${name}' asks for ${unset.join(", ")} from your vault, which you have not approved for it as it is now.`,
      {
        hint: "Review it with",
        command: `aisw sync${scopeFlag(scopePaths)}`,
      },
    );
  }
  if (unset.length > 0)
    throw new AiswError(
      "invalid_input",
      `The server '${name}' needs ${unset.join(", ")}, which is not set.`,
      { hint: `Add it to ${vault.paths[0]}` },
    );
  if (server.url !== undefined) return connectionOf(name, server);

  const text = (template = ""): string => literalOf(template) ?? "";
  const base = { ...host, cwd: scopePaths.project };
  const cwd = server.cwd ? userPath(base, text(server.cwd)) : host.cwd;
  if (!statOf(cwd)?.isDirectory())
    throw new AiswError("invalid_input", `The server '${name}' has a cwd that is no folder.`, {
      hint: "Create the folder, or change the server's cwd in the master.",
    });
  // A client hands over a variable that is not set as an empty one, or as its reference.
  const leftovers = variablesOf(stored).filter((variable) => fromEnvironment(plan, variable) === undefined);
  const env = withVariables(host.env, {
    ...Object.fromEntries(leftovers.map((variable) => [variable, undefined])),
    ...mapValues(server.env ?? {}, text),
  });
  const program = findCommand({ ...host, env, cwd }, text(server.command));
  if (program) return { command: [program, ...(server.args ?? []).map(text)], env, cwd };
  throw new AiswError(
    "tool_not_installed",
    `The server '${name}' needs the program ${stored.command}, which was not found.`,
    { hint: "Install it, or give its full path.", exitCode: 127 },
  );
}
