import type { Plan } from "../apply/plan.ts";
import { isObject, type JsonPath, sameValue, textAt, tryJson, valueAt } from "../formats/json/json.ts";
import { isToml, type SettingsFile } from "../formats/settings.ts";
import { AiswError, tryRead } from "../system/errors.ts";
import type { Target } from "./target.ts";

const KEY = /(?:\[?"((?:\\.|[^"\\])*)"\]?|\[(\d+)\]|((?:\\.|[^."[\\])+))(?:\.(?!$)|(?=\[)|$)/y;

/** `a.b` is two keys; `"a.b"`, `["a.b"]` and `a\.b` are one. A number also stands for an item of a list. */
export function parseKeyPath(text: string): JsonPath {
  const path: string[] = [];
  KEY.lastIndex = 0;
  do {
    const column = KEY.lastIndex + 1;
    const match = KEY.exec(text);
    if (!match) {
      throw new AiswError("invalid_input", `The key is not a dotted path (column ${column}).`, {
        hint: `Write it like permissions.allow; put a key that has a dot in quotes: 'projects."/src/my.app".model'`,
      });
    }
    path.push((match[1] ?? match[2] ?? match[3] ?? "").replace(/\\([."[\\])/g, "$1"));
  } while (KEY.lastIndex < text.length);
  return path;
}

/** JSON if it is that, and otherwise the text itself. */
export function parseValue(text: string): unknown {
  const value = tryJson(text);
  // A number that JavaScript would round or respell, such as a long id or version 1.10, is text.
  if (typeof value === "number" && String(value) !== text.trim()) return text;
  return value === undefined ? text : value;
}

function child(node: unknown, key: string): unknown {
  return Array.isArray(node) && /^\d+$/.test(key) ? node[Number(key)] : valueAt(node, key);
}

export function readRaw(plan: Plan, { policy, place }: Target, key: string): unknown {
  return parseKeyPath(key).reduce(child, plan.readSettings(policy.settings(plan, place)) as unknown);
}

/** A copy of `node` with `value` at `path`. Only what `path` names is ever replaced. */
function replaced(node: unknown, path: JsonPath, depth: number, value: unknown, file: string): unknown {
  const key = path[depth];
  if (key === undefined) return value;
  const inner = replaced(child(node, key), path, depth + 1, value, file);
  if (node === undefined || isObject(node)) return { ...node, [key]: inner };
  const index = /^\d+$/.test(key) ? Number(key) : Number.NaN;
  if (Array.isArray(node) && index <= node.length)
    return node.toSpliced(index, 1, ...(inner === undefined ? [] : [inner]));
  const found = Array.isArray(node) ? `a list of ${node.length}` : "a plain value";
  throw new AiswError(
    "invalid_input",
    `In ${file}, ${path.slice(0, depth).join(".")} is ${found}, so it has no ${key}.`,
    {
      hint: "Nothing was changed. Set it as a whole instead.",
    },
  );
}

function hasNull(value: unknown): boolean {
  return value === null || (typeof value === "object" && Object.values(value).some(hasNull));
}

/** JSON has no dates or huge integers, so they come back from `get-raw` as text. Where that is unchanged, so is the value. */
function typedLike(old: unknown, value: unknown): unknown {
  if (old instanceof Date) return value === old.toISOString() ? old : value;
  if (typeof old === "bigint") return value === String(old) ? old : value;
  if (Array.isArray(value)) return value.map((item, index) => typedLike(child(old, String(index)), item));
  return isObject(value)
    ? Object.fromEntries(
        Object.entries(value).map(([key, member]) => [key, typedLike(child(old, key), member)]),
      )
    : value;
}

function planValue(plan: Plan, file: SettingsFile, path: JsonPath, value: unknown): void {
  if (isToml(file) && hasNull(value))
    throw new AiswError("invalid_input", `${file.path} is TOML, which has no null.`, {
      hint: "Give another value, or delete the key from the file.",
    });
  const settings = plan.readSettings(file);
  const wanted = replaced(
    settings,
    path,
    0,
    typedLike(path.reduce(child, settings as unknown), value),
    file.path,
  );
  // The editors know keys, not positions, so a list is set as a whole.
  const list = path.findIndex((_, index) => Array.isArray(valueAt(settings, ...path.slice(0, index + 1))));
  const edited = list < 0 ? path : path.slice(0, list + 1);
  plan.editSettings(file, [[edited, valueAt(wanted, ...edited)]]);
}

/** Why the client does not keep to denies that its files hold. */
function brokenDenies(plan: Plan, { policy, place }: Target): string[] {
  try {
    const { deny } = policy.read(plan, place).permissions;
    const { lost } = policy.translate(plan.fork(), place, { allow: [], ask: [], deny });
    return lost.map(({ rule, reason }) => `The deny '${rule}' may not count: ${reason}.`);
  } catch (error) {
    if (!(error instanceof AiswError)) throw error;
    return [`${error.message} The agent may ignore all of that file's rules.`];
  }
}

function deniesIn(plan: Plan, { policy, place }: Target): string[] | undefined {
  return tryRead(() => policy.read(plan, place).permissions.deny).value;
}

/** `undefined` removes the value. */
export function planRaw(plan: Plan, target: Target, key: string, value: unknown): void {
  const { policy, place } = target;
  const known = brokenDenies(plan, target);
  const denied = deniesIn(plan, target) ?? [];
  const wasIgnored = policy.ignores(plan, place);
  const restricts = tryRead(() => policy.entries(plan, place)).value?.some(
    ({ decision }) => decision !== "allow",
  );
  const path = parseKeyPath(key);
  // A model such as 5.1 is a name.
  const isName = typeof value === "number" && sameValue(path, policy.model?.(plan, place)?.path);
  planValue(plan, policy.settings(plan, place), path, isName ? String(value) : value);
  const ignored = policy.ignores(plan, place);
  if (ignored && !wasIgnored && restricts) {
    throw new AiswError("invalid_input", `That value would switch off your rules: ${ignored}.`, {
      hint: 'Nothing was changed. The value is read as JSON, such as false or ["a"], or else as text.',
    });
  }
  const left = deniesIn(plan, target) ?? denied;
  for (const rule of denied) if (!left.includes(rule)) plan.warn(`The deny '${rule}' no longer counts.`);
  if (ignored) plan.warn(`${ignored}.`);
  else for (const warning of brokenDenies(plan, target)) if (!known.includes(warning)) plan.warn(warning);
}

function modelSetting(plan: Plan, { client, policy, place }: Target): { file: SettingsFile; path: JsonPath } {
  const setting = policy.model?.(plan, place);
  if (setting) return setting;
  throw new AiswError("invalid_input", `${client.title} has no setting that is just a model's name.`, {
    hint: "To set any key of its settings, see",
    command: "aisw settings set-raw --help",
  });
}

export function readModel(plan: Plan, target: Target): string | undefined {
  const { file, path } = modelSetting(plan, target);
  return textAt(plan.readSettings(file), ...path);
}

/** An empty name leaves the choice to the client. */
export function planModel(plan: Plan, target: Target, model: string): void {
  const { file, path } = modelSetting(plan, target);
  planValue(plan, file, path, model.trim() || undefined);
}
