import * as v from "valibot";
import { CLIENTS } from "../../agents/clients.ts";
import { type Server, TRANSPORTS, transportOf } from "../../agents/shared/mcp.ts";
import { isObject, type JsonPath, numberAt, valueAt } from "../../formats/json/json.ts";
import { mergePermissions } from "../../formats/rules.ts";
import { closestName, NAME_PATTERN } from "../../store/names.ts";
import { AiswError } from "../../system/errors.ts";

export const SETUP_VERSION = 1;
export const RESOURCES = ["mcp", "instructions", "skills", "subagents", "permissions", "models"] as const;
export type Resource = (typeof RESOURCES)[number];

const SERVER_NAME = /^(?!-)[^\p{Cc}]{1,128}$/u;
/** A skill's or subagent's name is also a file's, on every platform. */
const CONTENT_NAME = /^(?![-.])[^\p{Cc}/\\:*?"<>|]{1,128}(?<![ .])$/u;

const described = <T>(
  schema: v.GenericSchema<T>,
  text: string,
): v.OptionalSchema<v.GenericSchema<T>, undefined> => v.optional(v.pipe(schema, v.description(text)));
const record = <T>(value: v.GenericSchema<T>): v.GenericSchema<Record<string, T>> =>
  v.record(v.string(), value);
const byClient = <T>(value: v.GenericSchema<T>): v.GenericSchema<Record<string, T>> =>
  v.strictObject(Object.fromEntries(CLIENTS.map(({ id }) => [id, v.optional(value)]))) as v.GenericSchema<
    Record<string, T>
  >;

const texts = v.array(v.string());
const word = v.pipe(v.string(), v.minLength(1, "expected some text"));
const clients = v.array(v.picklist(CLIENTS.map(({ id }) => id)));

const serverSchema = v.strictObject({
  type: described(v.picklist(TRANSPORTS), "By default stdio with a command, and http with a URL."),
  command: v.optional(word),
  args: v.optional(texts),
  env: described(
    record(v.string()),
    "Write a secret as ${NAME}, and keep its value in the vault or the environment.",
  ),
  cwd: v.optional(word),
  url: v.optional(word),
  headers: v.optional(record(v.string())),
  oauth: described(record(v.unknown()), "Such as clientId, clientSecret, scopes and callbackPort."),
  timeout: described(v.pipe(v.number(), v.minValue(1, "expected a positive number")), "In milliseconds."),
  disabled: v.optional(v.boolean()),
  includeTools: described(
    texts,
    "The only tools to offer. A client that cannot do that does not get the server.",
  ),
  excludeTools: described(texts, "Tools to hide. A client that cannot do that does not get the server."),
  clients: described(byClient(record(v.unknown())), "By client, keys that only this client knows."),
});

const permissions = described(
  v.strictObject({ allow: v.optional(texts), ask: v.optional(texts), deny: v.optional(texts) }),
  'Rules such as "read", "bash:git *" or "mcp:server:tool". Deny wins.',
);
const models = described(byClient(word), "The model of each client.");

const presetSchema = v.strictObject({
  include: described(
    texts,
    "Only these servers, skills and subagents. A name may have * in it, and mcp:, skill: or subagent: in front.",
  ),
  exclude: described(texts, "Not these."),
  extends: described(word, "The preset to start from."),
  permissions,
  models,
});

const targetsByResource = v.strictObject(
  Object.fromEntries(["default", ...RESOURCES].map((key) => [key, v.optional(clients)])),
);

export const setupSchema = v.strictObject({
  $schema: v.optional(v.string()),
  version: described(v.literal(SETUP_VERSION), "The version of this format."),
  targets: described(
    v.union([clients, targetsByResource]),
    "The clients to sync: a list, or a list for each resource. By default, all.",
  ),
  mcpServers: v.optional(record(serverSchema)),
  permissions,
  models,
  presets: v.optional(record(presetSchema)),
});

export type Setup = v.InferOutput<typeof setupSchema>;
export type Preset = v.InferOutput<typeof presetSchema>;

/** `document` as a `Setup`, or an error that names the key at fault and never quotes a value. */
export function checkSetup(document: unknown, source: string): Setup {
  const version = numberAt(document, "version") ?? 0;
  if (version > SETUP_VERSION) {
    const message = `${source} has format version ${version}, and this aisw reads up to version ${SETUP_VERSION}.`;
    throw new AiswError("format_too_new", message, { hint: "Nothing was changed. Upgrade aisw." });
  }
  const [issue] = v.safeParse(setupSchema, document, { abortEarly: true }).issues ?? [];
  const [path, problem] = (issue ? explain(issue) : meaningProblems(document as Setup)[0]) ?? [];
  if (!path) return document as Setup;
  throw new AiswError(
    "corrupt_file",
    `${source} is not a valid set-up (at ${path.join(".") || "the top"}: ${problem}).`,
    {
      hint: "Nothing was changed. Fix that entry, then try again.",
    },
  );
}

type Problem = [path: JsonPath, problem: string];

function explain(issue: v.BaseIssue<unknown>, parent: JsonPath = []): Problem {
  const path = [...parent, ...(issue.path ?? []).map(({ key }) => String(key))];
  const inner = issue.issues?.[Array.isArray(issue.input) ? 0 : issue.issues.length - 1];
  if (inner) return explain(inner, path);
  if (issue.expected !== "never")
    return [path, issue.kind === "validation" ? issue.message : `expected ${issue.expected}`];
  const known = [setupSchema, serverSchema, presetSchema, targetsByResource].flatMap(({ entries }) =>
    Object.keys(entries),
  );
  const meant = closestName(
    path.at(-1) ?? "",
    known.filter((key) => key !== path.at(-1)),
  );
  return [path, `there is no such key${meant ? `; did you mean "${meant}"?` : ""}`];
}

const RESERVED = "its name is reserved";

export function contentNameProblem(name: string): string | undefined {
  if (name === "__proto__") return RESERVED;
  return CONTENT_NAME.test(name) ? undefined : "its name must be one that a file can have on every system";
}

export function serverProblem(name: string, server: Server): string | undefined {
  if (name === "__proto__") return RESERVED;
  if (!SERVER_NAME.test(name))
    return "a name has 1 to 128 printable characters, and does not start with a hyphen";
  if ((server.command === undefined) === (server.url === undefined))
    return "a server needs either a command or a URL";
  const transport = transportOf(server);
  const foreign =
    transport === "stdio"
      ? (["url", "headers", "oauth"] as const)
      : (["command", "args", "env", "cwd"] as const);
  const misplaced = foreign.find((key) => server[key] !== undefined);
  if (misplaced) return `a server of type ${transport} has no ${misplaced}`;
  const list = (["env", "headers", "oauth", "clients"] as const).find((key) => Array.isArray(server[key]));
  return list && `${list} must be an object`;
}

function ruleProblem({ permissions = {} }: Preset): string | undefined {
  try {
    mergePermissions(permissions);
    return undefined;
  } catch (error) {
    if (error instanceof AiswError) return error.message.replace(/\.$/, "");
    throw error;
  }
}

function meaningProblems(setup: Setup): Problem[] {
  const lists = ["mcpServers", "models", "presets", "permissions"].filter(
    (key) => !isObject(valueAt(setup, key) ?? {}),
  );
  const servers = Object.entries(setup.mcpServers ?? {}).map(([name, server]) => [
    ["mcpServers", name],
    serverProblem(name, server),
  ]);
  const presets = Object.entries(setup.presets ?? {}).map(([name, preset]) => [
    ["presets", name],
    presetProblem(setup, name, preset),
  ]);
  const holders = [
    [[], setup],
    ...Object.entries(setup.presets ?? {}).map(([name, preset]) => [["presets", name], preset]),
  ];
  const rules = (holders as [JsonPath, Preset][]).map(([path, holder]) => [
    [...path, "permissions"],
    ruleProblem(holder),
  ]);
  return [...rules, ...lists.map((key) => [[key], "expected Object"]), ...servers, ...presets].filter(
    ([, problem]) => problem,
  ) as Problem[];
}

export const DEFAULT_PRESET = "default";

function presetProblem({ presets = {} }: Setup, name: string, preset: Preset): string | undefined {
  if (!NAME_PATTERN.test(name) || /^(-|__proto__$)/.test(name))
    return "a name has 1 to 32 letters, digits, hyphens or underscores";
  const seen = new Set([name]);
  for (let parent = preset.extends; parent !== undefined; parent = presets[parent]?.extends) {
    if (seen.has(parent)) return "it extends itself";
    if (parent !== DEFAULT_PRESET && !Object.hasOwn(presets, parent))
      return "it extends a preset that does not exist";
    seen.add(parent);
  }
  return undefined;
}
