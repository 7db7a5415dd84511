import type { ServerList } from "../../../agents/client.ts";
import {
  compact,
  decodeServer,
  encodeServer,
  lacking,
  type McpFormat,
  type Server,
  transportOf,
} from "../../../agents/shared/mcp.ts";
import { type JsonObject, sameValue } from "../../../formats/json/json.ts";
import {
  fromSyntax,
  type Reference,
  referencesIn,
  substitute,
  writeReference,
} from "../../../formats/references.ts";
import { isSpecialToCmd } from "../../../system/processes/batch-files.ts";
import { isInDotfiles } from "../../../system/processes/git.ts";
import { findProgram } from "../../../system/processes/programs.ts";
import type { Job } from "../../job/job.ts";
import { DEFAULT_PRESET } from "../../master/schema.ts";
import { isCommitted } from "../../secrets/exposure.ts";
import { hasDoubtful } from "../../secrets/plain.ts";
import { folderVariable, fromEnvironment, referencesOf, resolved, variablesOf } from "../../secrets/vault.ts";

// One server, as one client should get it.

export interface Request {
  name: string;
  server: Server;
  list: ServerList;
  /** The vault's values that this server may have. */
  values: Map<string, string>;
  /** The user lets aisw write its secrets into this client's file. */
  inline: boolean;
  /** The entry that is there now. */
  current: unknown;
}

export type Outcome = { entry: JsonObject; inlined?: boolean; remark?: string } | { refusal: string };

// On Windows these are batch files, which clients start only through cmd.
const BATCH_FILES = /^(npx|npm|pnpm|pnpx|yarn|aisw)$/;

/** An argument that names one of the server's own variables is for the server to expand, as `mcp-remote` does. */
function withOwnVariables(server: Server): Server {
  const { env = {}, args } = server;
  const isOwn = (name: string): boolean =>
    Object.hasOwn(env, name) && !referencesIn(env[name] ?? "").some((other) => other.name === name);
  const literal = (reference: Reference): string | undefined =>
    isOwn(reference.name) ? writeReference(reference) : undefined;
  return args ? { ...server, args: args.map((arg) => substitute(arg, literal)) } : server;
}

/** The server as it works in every client, and without the `cmd /c` that only Windows needs. */
export function portable(original: Server): Server {
  const server = withOwnVariables(original);
  const [flag, program, ...args] = server.args ?? [];
  const isWrapped = /(^|[\\/])cmd(\.exe)?$/i.test(server.command ?? "") && /^\/c$/i.test(flag ?? "");
  const command = program?.replace(/\.cmd$/i, "");
  const isPlain = command && !/\s/.test(command) && !args.some((arg) => /^(&&?|\|\|?|[<>]+)$/.test(arg));
  return isWrapped && isPlain ? compact({ ...server, command, args }, ["includeTools"]) : server;
}

/** A project's files are shared with other platforms. */
function needsCmd({ host, scopePaths }: Job, { command = "" }: Server): boolean {
  return host.platform === "win32" && scopePaths.scope !== "project" && BATCH_FILES.test(command);
}

/** How to escape for cmd.exe depends on how each client quotes, and a reference can stand for any text. */
function wouldBeMisread(job: Job, server: Server): boolean {
  return (
    needsCmd(job, server) &&
    (server.args ?? []).some((arg) => isSpecialToCmd(arg) || referencesIn(arg).length > 0)
  );
}

function forPlatform(job: Job, server: Server): Server {
  const { command = "", args = [] } = server;
  return needsCmd(job, server) ? { ...server, command: "cmd", args: ["/c", command, ...args] } : server;
}

export function isLauncher({ args = [] }: Server): boolean {
  return args.slice(0, 4).some((arg, index) => arg === "mcp" && args[index + 1] === "launch");
}

export function ownCommand({ host, scopePaths }: Job): readonly string[] {
  return scopePaths.scope === "project" || findProgram(host, "aisw") ? ["aisw"] : host.self;
}

function launcher(
  job: Job,
  { name, server, list: { format }, values, current }: Request,
): JsonObject | undefined {
  const { scope } = job.scopePaths;
  const flags = [
    ...(scope === "user" ? [] : ["--scope", scope]),
    ...(job.preset.name === DEFAULT_PRESET ? [] : ["--preset", job.preset.name]),
  ];
  const literal = (text: string): string => fromSyntax(text, undefined);
  const [command, ...args] = [...ownCommand(job), "mcp", "launch", name, ...flags].map(literal);
  const home: Record<string, string> =
    job.host.env.AISW_HOME && scope !== "project" ? { AISW_HOME: literal(job.plan.root) } : {};
  const outside = referencesOf(server).filter(
    (reference) =>
      (scope === "project" || !values.has(reference.name)) && !folderVariable(job.plan, reference.name),
  );
  // A project whose committed launcher lacks them is not out of step for that.
  const isExcused = (variable: string): boolean =>
    job.options.check === true && scope === "project" && !JSON.stringify(current ?? "").includes(variable);
  const withheld = server.url === undefined ? [] : (format.withheld ?? []);
  outside.push(...withheld.flatMap((variable) => (isExcused(variable) ? [] : { name: variable })));
  // Most clients give a server only the variables that its entry names.
  const forwarded = (optional: boolean): Record<string, string> =>
    Object.fromEntries(
      outside.map(({ name, fallback }) => [
        name,
        writeReference({ name, fallback: optional && fallback !== undefined ? "" : undefined }),
      ]),
    );
  const { type: _type, url: _url, headers: _headers, oauth: _oauth, cwd: _cwd, ...local } = server;
  const base = forPlatform(job, { ...local, command, args });
  const entries = (format.needsVariables ? [{}] : [forwarded(true), forwarded(false), {}]).map((env) =>
    encodeServer(format, { ...base, env: { ...env, ...home } }),
  );
  return entries.find(Boolean);
}

/** A project's files must not depend on whose vault and variables are at hand, so a launcher that somebody may need stays. */
function keepsLauncher({ scopePaths }: Job, { server, list, current }: Request): boolean {
  if (scopePaths.scope !== "project" || !isLauncher(decodeServer(list.format, current) ?? {})) return false;
  return (
    variablesOf(server).length > 0 || Object.values(server.env ?? {}).some((value) => /^[A-Z_]+$/.test(value))
  );
}

/** Whether a value that may be a secret would go from a private master into a file that git tracks. */
function wouldLeak(job: Job, { server, list }: Request): boolean {
  const { scopePaths, master } = job;
  return (
    scopePaths.scope === "user" &&
    isCommitted(job, list.file.path) &&
    !isCommitted(job, master.setupFile) &&
    hasDoubtful(server)
  );
}

function stdioEntry(job: Job, request: Request): Outcome {
  const { server, list, values } = request;
  const { format } = list;
  const needsLauncher =
    values.size > 0 ||
    wouldLeak(job, request) ||
    keepsLauncher(job, request) ||
    wouldBeMisread(job, server) ||
    lacking(format, server).includes("cwd") ||
    (!format.knowsFolders && variablesOf(server).some((name) => folderVariable(job.plan, name))) ||
    Object.entries(server.env ?? {}).some(([name, value]) => format.mangles?.(name, value, job.host.env));
  const entry =
    (needsLauncher ? undefined : encodeServer(format, forPlatform(job, server))) ?? launcher(job, request);
  return entry ? { entry } : { refusal: "its name would not reach aisw as it is" };
}

function remoteEntry(job: Job, { server, list: { format, file }, values, inline }: Request): Outcome {
  const outside = (name: string): string | undefined =>
    job.scopePaths.scope === "project" ? undefined : fromEnvironment(job.plan, name);
  const vaulted = [...values].filter(([name, value]) => outside(name) !== value).map(([name]) => name);
  const direct = vaulted.length === 0 ? encodeServer(format, server) : undefined;
  if (direct) return { entry: direct };
  const plain = resolved(server, ({ name, fallback }) => (outside(name) === undefined ? fallback : { name }));
  const withoutDefaults = vaulted.length === 0 ? encodeServer(format, plain) : undefined;
  if (withoutDefaults)
    return {
      entry: withoutDefaults,
      remark: "it has no defaults for variables, so it gets either the default or the variable",
    };

  // The server must not come and go with what this terminal exports.
  const defaults =
    vaulted.length === 0 &&
    !inline &&
    encodeServer(
      format,
      resolved(server, ({ fallback }) => fallback),
    );
  if (defaults) return { entry: defaults, remark: "it cannot take a variable there, so it gets the default" };

  const names = vaulted.length > 0 ? vaulted : variablesOf(plain);
  const whole = resolved(server, ({ name, fallback }) => values.get(name) ?? outside(name) ?? fallback);
  const entry = encodeServer(format, whole);
  if (names.length === 0 || (!entry && variablesOf(whole).length === 0))
    return { refusal: "it would take a literal $ in the server's text for a variable" };
  const cause =
    vaulted.length > 0
      ? `${names.join(", ")} is only in the vault`
      : `it cannot take ${names.join(", ")} from the environment here`;
  if (job.scopePaths.scope === "project" || isInDotfiles(job.host, file.path))
    return { refusal: `${cause}, and aisw writes no secret into a repository` };
  if (!inline) return { refusal: `${cause}; --inline-secrets writes the value into its file` };
  return entry ? { entry, inlined: true } : { refusal: `${variablesOf(whole).join(", ")} is not set` };
}

/** A server with a login of its own needs the client's OAuth, which a launcher would hide. */
export function canBeFronted(server: Server): boolean {
  return /^(http|sse)$/.test(transportOf(server)) && (!server.oauth || server.oauth.enabled === false);
}

/** The client's own entry for a remote server, or else the launcher, which speaks to the server for it. */
function remoteOrFronted(job: Job, request: Request): Outcome {
  const { server, list, values, current } = request;
  const transport = transportOf(server);
  const native: Outcome = !(transport in list.format.types)
    ? { refusal: `it has no ${transport.toUpperCase()} transport` }
    : wouldLeak(job, request)
      ? {
          refusal:
            "its file is in a repository, and the server may hold a secret; write ${NAME} in its place",
        }
      : remoteEntry(job, request);
  const hasLauncher = isLauncher(decodeServer(list.format, current) ?? {});
  // A project whose committed files do without the launcher is not out of step for that.
  const isChecked = job.options.check && job.scopePaths.scope === "project" && !hasLauncher;
  if (isChecked) return values.size > 0 ? remoteOrFronted(job, { ...request, values: new Map() }) : native;
  const isNeeded = "refusal" in native || keepsLauncher(job, request);
  const entry = isNeeded && canBeFronted(server) ? launcher(job, request) : undefined;
  return entry ? { entry } : native;
}

export function entryFor(job: Job, request: Request): Outcome {
  const { name, server, list } = request;
  const { format } = list;
  const missing = lacking(format, server);
  const refusal =
    format.refuses?.(name) ??
    (missing.includes("disabled") ? "the server is disabled, and this client would start it" : undefined) ??
    (missing.some((key) => key.endsWith("Tools")) ? "it cannot limit a server's tools" : undefined);
  if (refusal) return { refusal };
  return transportOf(server) === "stdio" ? stdioEntry(job, request) : remoteOrFronted(job, request);
}

/** What the server has that the client neither gets nor needs the launcher for. */
export function lostIn(format: McpFormat, server: Server): string[] {
  return lacking(format, server).filter((key) => key !== "cwd" && key !== "oauth.enabled");
}

/** Whether a client's entry starts the same server, perhaps with the vault's values written out. */
export function isSameServer(
  format: McpFormat,
  entry: unknown,
  server: Server,
  values: Map<string, string>,
): boolean {
  const found = decodeServer(format, entry);
  if (!found) return false;
  const extras = Object.entries(server.clients?.[format.id] ?? {});
  const essence = ({ clients: _clients, timeout, oauth = {}, ...rest }: Server): unknown => ({
    ...rest,
    type: format.types[transportOf(rest)],
    timeout: format.keys?.timeout && timeout,
    oauth: Object.entries(oauth)
      .filter(([key]) => format.oauth?.[key])
      .sort(),
  });
  return (
    extras.every(([key, value]) => sameValue(found.clients?.[format.id]?.[key], value)) &&
    [resolved(server, () => undefined), resolved(server, ({ name }) => values.get(name))].some((variant) =>
      sameValue(essence(portable(found)), essence(variant)),
    )
  );
}
