import { compact, mapValues, type Server } from "../../agents/shared/mcp.ts";
import { dotenvLine, readDotenv } from "../../formats/dotenv.ts";
import { AiswError } from "../../system/errors.ts";
import type { Job } from "../job/job.ts";
import { inMaster } from "../job/report.ts";
import { hashOf } from "../ownership/entries.ts";
import { withMember } from "../ownership/sync-state.ts";
import { hasSecret, type Replacer, replaceSecrets } from "./detect.ts";
import { isAllWords, replaceDoubtful } from "./plain.ts";
import { type Vault, variablesOf } from "./vault.ts";

// Takes the secrets out of a server on its way into a master.

/** What a project's server needs before it gets a vault value. Any change to it, or to the choice of vault, voids that. */
export function vaultApproval(job: Job, name: string, server: Server): string {
  return `vault:${hashOf([name, server, job.preset.vault.paths])}`;
}

function variableName(server: string, hint: string): string {
  const [own = "", key = ""] = [server, hint].map((text) =>
    text
      .replace(/([a-z])([A-Z])/g, "$1_$2")
      .toUpperCase()
      .replace(/[^A-Z\d]+/g, "_")
      .replace(/^_|_$/g, ""),
  );
  return (key.startsWith(own) ? key : `${own}_${key}`).replace(/^(?=\d|$)/, "MCP_");
}

/**
 * The server with references in place of secrets. `isFree` says whether a variable may hold the secret.
 * With `isWary`, all that is not plainly harmless counts as one.
 */
export function withReferences(
  name: string,
  { clients = {}, ...server }: Server,
  isFree: (variable: string, secret: string) => boolean,
  isWary = false,
): { server: Server; values: Map<string, string>; dropped: string[] } {
  const values = new Map<string, string>();
  const own = variablesOf(server);
  const replace: Replacer = (secret, hint) => {
    for (let count = 1; ; count++) {
      const variable = variableName(name, hint) + (count > 1 ? `_${count}` : "");
      // In an argument, that name would stand for the server's own variable.
      const isShadowed = server.env?.[variable]?.includes(secret) === false;
      if (
        isShadowed ||
        (values.get(variable) ?? secret) !== secret ||
        own.includes(variable) ||
        !isFree(variable, secret)
      )
        continue;
      values.set(variable, secret);
      return { name: variable };
    }
  };
  // A client's own keys take no references.
  const dropped = Object.values(clients).flatMap((keys) =>
    Object.keys(keys).filter((key) => hasSecret({ [key]: keys[key] }) || (isWary && !isAllWords(keys[key]))),
  );
  const kept = mapValues(clients, (keys) =>
    Object.fromEntries(Object.entries(keys).filter(([key]) => !dropped.includes(key))),
  );
  const cleaned = replaceSecrets(server, replace);
  return {
    server: compact({ ...(isWary ? replaceDoubtful(cleaned, replace) : cleaned), clients: compact(kept) }, [
      "includeTools",
    ]),
    values,
    dropped,
  };
}

/** Returns a function that puts a server's secrets in the vault, and gives the server as the master may hold it. */
export function secretMover(
  job: Job,
): (name: string, server: Server, vault?: Vault, isWary?: boolean) => Server {
  const users = new Map<string, Set<string>>();
  const note = (owner: string, server: Server): void => {
    for (const variable of variablesOf(server))
      users.set(variable, (users.get(variable) ?? new Set()).add(owner));
  };
  for (const [name, server] of Object.entries(job.master.setup.mcpServers ?? {})) note(name, server);
  // Every scope has the same vault, and a project must not give a value to one of the user's servers.
  const outer = job.scopePaths.scope === "user" ? {} : job.another(job.plan).master.setup.mcpServers;
  for (const server of Object.values(outer ?? {})) note("", server);

  return (name, original, vault = job.preset.vault, isWary = false) => {
    const isFree = (variable: string, secret: string): boolean => {
      const owners = [...(users.get(variable) ?? [])];
      const value = vault.get(variable) ?? job.host.env[variable];
      if (value === secret) return true;
      if (owners.some((owner) => owner !== name)) return false;
      // Only a value that this server brought is replaced by its successor.
      return value === undefined || (owners.length > 0 && mayReplace(job, name));
    };
    const { server, values, dropped } = withReferences(name, original, isFree, isWary);
    const subject = inMaster("mcp", name);
    for (const key of dropped)
      job.report.notice("warning", subject, `its ${key} looks like a secret, and was left out of the master`);
    for (const [variable, secret] of values) {
      if (readDotenv(dotenvLine(variable, secret), variable) !== secret) {
        throw new AiswError(
          "invalid_input",
          `A secret of the server '${name}' has every kind of quote in it, which a vault cannot hold.`,
          {
            hint: `Export it as a variable, and write \${${variable}} in its place.`,
          },
        );
      }
      const address = { kind: "variable" as const, path: vault.paths[0] ?? "", name: variable };
      if (vault.get(variable) !== secret) job.changes.write(inMaster("vault", variable), address, secret);
    }
    note(name, server);
    const asksForMore = variablesOf(server).some(
      (variable) => !values.has(variable) && vault.get(variable) !== undefined,
    );
    if (job.scopePaths.scope === "project" && values.size > 0 && !asksForMore)
      job.state.approved = withMember(job.state.approved, vaultApproval(job, name, server));
    return server;
  };
}

function mayReplace(job: Job, name: string): boolean {
  const old = job.master.get("mcp", name);
  return (
    job.scopePaths.scope !== "project" ||
    (old !== undefined && job.guard.isApproved({ id: vaultApproval(job, name, old) }))
  );
}
