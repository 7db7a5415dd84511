import { basename, dirname, join } from "node:path";
import * as z from "zod/mini";
import type { MixedFile } from "../../agents/agent.ts";
import type { Plan } from "../../apply/plan.ts";
import type { Edit } from "../../formats/json/json.ts";
import {
  formatJson,
  type JsonObject,
  sameValue,
  valueAt,
  withoutEmptyParents,
  withValue,
} from "../../formats/json/json.ts";
import { editSettings, parseSettings, type SettingsFile } from "../../formats/settings.ts";
import { readDocument } from "../../store/documents.ts";
import type { State } from "../../store/store.ts";
import { defaultHomeAt, type Home } from "../homes/homes.ts";
import { releaseSettings } from "../logins/apply-settings.ts";
import { entriesForRun } from "./path-keys.ts";

// Files that mix a login with settings cannot be shared by link. A run gets a copy without the
// default home's login, and what it changes is merged back, key by key.

const VERSION = 1;

/** `source` is the key of the default home that the copies came from. */
const originSchema = z.object({ source: z.string() });

export function basePath({ host }: State, home: Home, name: string): string {
  return join(home.agent.directory(host, home.env), ".aisw-base", name);
}

/** The machine as it would be without any profile's settings in `homes`. */
export function withoutProfileSettings(state: State, ...homes: Home[]): Plan {
  const plan = state.plan.fork();
  for (const home of homes) releaseSettings(state, home, plan);
  return plan;
}

export function sharedPart(plan: Plan, mixed: MixedFile, document: JsonObject): unknown {
  return mixed
    .loginKeys(document, plan)
    .reduce((rest: unknown, key) => withoutEmptyParents(withValue(rest, key, undefined), key), document);
}

function read(plan: Plan, file: SettingsFile): JsonObject {
  return parseSettings(file, plan.read(file.path));
}

/** The default home that `home` last shared. */
export function sourceOf(state: State, home: Home): Home | undefined {
  const origin = readDocument(state.plan, basePath(state, home, "origin"), originSchema, VERSION);
  return origin && defaultHomeAt(state, home.agent, origin.source);
}

export function withoutLogin(
  plan: Plan,
  mixed: MixedFile,
  file: SettingsFile,
  text: string | undefined,
): string | undefined {
  return editSettings(
    file,
    text,
    mixed.loginKeys(parseSettings(file, text), plan).map((key) => [key, undefined]),
  );
}

/** Gives `home` the settings of `source`, and keeps its own login. Its profile's settings must be applied afresh. */
export function copyIn(state: State, home: Home, source: Home): void {
  const { plan, host } = state;
  const sharing = home.agent.isolation?.sharing;
  releaseSettings(state, home);
  const plain = withoutProfileSettings(state, source);
  for (const mixed of sharing?.mixed ?? []) {
    const [copy, original] = [mixed.file(host, home.env), mixed.file(host, source.env)];
    const own = read(plan, copy);
    plain.editSettings(original, mixed.absolutePaths?.(read(plain, original), dirname(original.path)) ?? []);
    const document = read(plain, original);
    const base = basePath(state, home, basename(copy.path));
    const additions = [...(mixed.defaults ?? []), ...entriesForRun(host, mixed, document, source, home)];
    const shared = additions.reduce(
      (all: unknown, [key, value]) => withValue(all, key, valueAt(all, ...key) ?? value),
      sharedPart(plan, mixed, document),
    );
    // Most runs find nothing new, and editing text is the slow part.
    if (
      plan.read(base) !== undefined &&
      sameValue(sharedPart(plan, mixed, shared as JsonObject), sharedPart(plan, mixed, own))
    )
      continue;
    const defaults = additions.map(([key]): Edit => [key, valueAt(shared, ...key)]);
    const text = editSettings(
      original,
      withoutLogin(plan, mixed, original, plain.read(original.path)),
      defaults,
    );
    const login = mixed
      .loginKeys(own, plan)
      .flatMap((key): Edit[] => (valueAt(own, ...key) === undefined ? [] : [[key, valueAt(own, ...key)]]));
    plan.write(base, text ?? "", { secret: true });
    plan.write(copy.path, editSettings(copy, text, login), { secret: true });
  }
  sharing?.copy?.(plan, source.env, home.env, plain);
  plan.write(basePath(state, home, "origin"), formatJson({ version: VERSION, source: source.key }));
}
