import * as z from "zod/mini";
import { CLIENTS } from "../../agents/clients.ts";
import { type Server, TRANSPORTS, transportOf } from "../../agents/shared/mcp.ts";
import { type JsonPath, numberAt } from "../../formats/json/json.ts";
import { mergePermissions } from "../../formats/rules.ts";
import { firstProblem, type Problem as ShapeProblem } from "../../formats/validation.ts";
import { closestName, NAME_PATTERN } from "../../store/names.ts";
import { AiswError } from "../../system/errors.ts";
import type { Kind } from "./kinds.ts";
import { ITEM_KINDS, MOVABLE, parseItemKey, RESOURCES } from "./kinds.ts";

/** Version 2 adds `sources` and `exceptions`. A master without them stays at 1. */
export const SETUP_VERSION = 2;

const SERVER_NAME = /^(?!-)[^\p{Cc}]{1,128}$/u;
/** A skill's or subagent's name is also a file's, on every platform. */
const CONTENT_NAME = /^(?![-.])[^\p{Cc}/\\:*?"<>|]{1,128}(?<![ .])$/u;

const described = <T extends z.ZodMiniType>(schema: T, text: string): z.ZodMiniOptional<T> =>
  z.optional(schema.check(z.describe(text)));
const record = <T>(value: z.ZodMiniType<T>): z.ZodMiniType<Record<string, T>> => z.record(z.string(), value);
const byClient = <T>(value: z.ZodMiniType<T>): z.ZodMiniType<Record<string, T>> =>
  z.strictObject(Object.fromEntries(CLIENTS.map(({ id }) => [id, z.optional(value)]))) as z.ZodMiniType<
    Record<string, T>
  >;

const texts = z.array(z.string());
const word = z.string().check(z.minLength(1, "expected some text"));
const clients = z.array(z.enum(CLIENTS.map(({ id }) => id)));

const serverSchema = z.strictObject({
  type: described(z.enum(TRANSPORTS), "By default stdio with a command, and http with a URL."),
  command: z.optional(word),
  args: z.optional(texts),
  env: described(
    record(z.string()),
    "Write a secret as ${NAME}, and keep its value in the vault or the environment.",
  ),
  cwd: z.optional(word),
  url: z.optional(word),
  headers: z.optional(record(z.string())),
  oauth: described(record(z.unknown()), "Such as clientId, clientSecret, scopes and callbackPort."),
  timeout: described(z.number().check(z.gte(1, "expected a positive number")), "In milliseconds."),
  disabled: z.optional(z.boolean()),
  includeTools: described(
    texts,
    "The only tools to offer. A client that cannot do that does not get the server.",
  ),
  excludeTools: described(texts, "Tools to hide. A client that cannot do that does not get the server."),
  clients: described(byClient(record(z.unknown())), "By client, keys that only this client knows."),
});

const permissions = described(
  z.strictObject({ allow: z.optional(texts), ask: z.optional(texts), deny: z.optional(texts) }),
  'Rules such as "read", "bash:git *" or "mcp:server:tool". Deny wins.',
);
const models = described(byClient(word), "The model of each client.");

const presetSchema = z.strictObject({
  include: described(
    texts,
    "Only these items. A name may have * in it, and mcp:, skill:, subagent:, command:, rule: or hook: in front.",
  ),
  exclude: described(texts, "Not these."),
  extends: described(word, "The preset to start from."),
  permissions,
  models,
});

const targetsByResource = z.strictObject(
  Object.fromEntries(["default", ...RESOURCES].map((key) => [key, z.optional(clients)])),
);

const sourcesSchema = z.strictObject(Object.fromEntries(MOVABLE.map((kind) => [kind, z.optional(word)])));

export const EXCEPTIONS = ["without", "differs"] as const;
export type Exception = (typeof EXCEPTIONS)[number];

export const setupSchema = z.strictObject({
  $schema: z.optional(z.string()),
  version: described(z.literal([1, SETUP_VERSION]), "The version of this format."),
  targets: described(
    z.union([clients, targetsByResource]),
    "The clients to sync: a list, or a list for each resource. By default, all. A list for hooks asks for those.",
  ),
  sources: described(
    sourcesSchema,
    "Where each kind is edited, in place of this folder. With this key, a sync also takes edits from the clients.",
  ),
  exceptions: described(
    record(byClient(z.enum(EXCEPTIONS))),
    'By item, such as "skill:review", the clients that do "without" it, or in which it "differs".',
  ),
  mcpServers: z.optional(record(serverSchema)),
  permissions,
  guardedAllows: described(
    record(texts),
    "Allow rules that a client gets only while it runs all of these hooks.",
  ),
  onUnenforceable: described(
    z.enum(["stop", "warn"]),
    "What a sync does about a deny that a client cannot enforce. By default, it stops.",
  ),
  models,
  presets: z.optional(record(presetSchema)),
});

export type Setup = z.infer<typeof setupSchema>;
export type Preset = z.infer<typeof presetSchema>;

/** `document` as a `Setup`, or an error that names the key at fault and never quotes a value. */
export function checkSetup(document: unknown, source: string): Setup {
  const version = numberAt(document, "version") ?? 0;
  if (version > SETUP_VERSION) {
    const message = `${source} has format version ${version}, and this aisw reads up to version ${SETUP_VERSION}.`;
    throw new AiswError("format_too_new", message, { hint: "Nothing was changed. Upgrade aisw." });
  }
  const wrongShape = firstProblem(setupSchema, document);
  const [path, problem] =
    (wrongShape ? withSuggestion(wrongShape) : meaningProblems(document as Setup)[0]) ?? [];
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

function withSuggestion({ path, message, kind }: ShapeProblem): Problem {
  const known = [setupSchema, serverSchema, presetSchema, targetsByResource].flatMap(({ shape }) =>
    Object.keys(shape),
  );
  const others = known.filter((key) => key !== path.at(-1));
  const meant = kind === "unknown key" && closestName(path.at(-1) ?? "", others);
  return [path, meant ? `${message}; did you mean "${meant}"?` : message];
}

const RESERVED = "its name is reserved";

export function contentNameProblem(name: string): string | undefined {
  if (name === "__proto__") return RESERVED;
  return CONTENT_NAME.test(name) ? undefined : "its name must be one that a file can have on every system";
}

export function itemNameProblem(kind: Kind, name: string): string | undefined {
  return (ITEM_KINDS[kind].nests ? name.split("/") : [name]).map(contentNameProblem).find(Boolean);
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
  const guarded = [
    ["guardedAllows"],
    ruleProblem({ permissions: { allow: Object.keys(setup.guardedAllows ?? {}) } }),
  ];
  const exceptions = Object.keys(setup.exceptions ?? {}).map((key) => [
    ["exceptions", key],
    parseItemKey(key) ? undefined : 'expected "instructions", or a kind and a name such as "skill:review"',
  ]);
  return [...rules, guarded, ...servers, ...presets, ...exceptions].filter(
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
