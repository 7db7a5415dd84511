import { basename, join } from "node:path";
import * as v from "valibot";
import type { MixedFile } from "../../agents/agent.ts";
import type { Plan } from "../../apply/plan.ts";
import {
  formatJson,
  type JsonObject,
  sameValue,
  valueAt,
  withoutEmptyParents,
  withValue,
} from "../../formats/json.ts";
import { mergeEdits } from "../../formats/merge.ts";
import { type Edit, editSettings, parseSettings, type SettingsFile } from "../../formats/settings.ts";
import { readDocument } from "../../store/documents.ts";
import type { State } from "../../store/store.ts";
import { releaseEndpoint } from "../endpoints.ts";
import { defaultHomeAt, type Home } from "../homes.ts";

// Files that mix a login with settings cannot be shared by link. A run gets a copy without the
// default home's login, and what it changes is merged back, key by key.

const VERSION = 1;

/** `source` is the key of the default home that the copies came from. */
const originSchema = v.object({ source: v.string() });

function basePath({ host }: State, home: Home, name: string): string {
  return join(home.agent.directory(host, home.env), ".aisw-base", name);
}

/** The machine as it would be without any endpoint profile in `homes`. */
function withoutEndpoints(state: State, ...homes: Home[]): Plan {
  const plan = state.plan.fork();
  for (const home of homes) releaseEndpoint(state, home, plan);
  return plan;
}

function sharedPart(mixed: MixedFile, document: JsonObject): unknown {
  return mixed
    .loginKeys(document)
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

/** Paths into a run's home would break when its profile is renamed or removed. */
function repointed({ host }: State, home: Home, source: Home, text: string | undefined): string | undefined {
  const [from = "", to = ""] = [home, source].map(({ agent, env }) =>
    JSON.stringify(agent.directory(host, env)).slice(1, -1),
  );
  return text?.replaceAll(from, () => to);
}

/** Carries what runs have changed in `home` over to the default home that it shares. */
export function mergeBack(state: State, home: Home): void {
  const { plan, host } = state;
  const source = sourceOf(state, home);
  if (!source) return;
  for (const name of home.agent.isolation?.sharing.pathFiles ?? []) {
    // Through the run's home, where the file is even if its folder has not been linked yet.
    const path = join(home.agent.directory(host, home.env), name);
    plan.write(path, repointed(state, home, source, plan.read(path)));
  }
  const plain = withoutEndpoints(state, home);
  for (const mixed of home.agent.isolation?.sharing.mixed ?? []) {
    const [copy, original] = [mixed.file(host, home.env), mixed.file(host, source.env)];
    const base = { ...copy, path: basePath(state, home, basename(copy.path)) };
    const text = plain.read(copy.path);
    // A file that has gone, as after a logout, is not a wish to delete every setting.
    if (text === undefined || text === plan.read(base.path)) continue;
    const [before, after] = [read(plan, base), parseSettings(copy, text)].map((document) =>
      sharedPart(mixed, document),
    );
    if (sameValue(before, after)) continue;
    plan.lock(home.agent.locks?.(host, source.env) ?? []);
    const [actual, underlying] = [read(plan, original), read(withoutEndpoints(state, source), original)];
    // The default home's login, and the values that its endpoint has set, are not the run's to change.
    const reserved = [
      ...mixed.loginKeys(actual),
      ...mergeEdits(underlying, actual, underlying).map(([path]) => path),
    ];
    const isReserved = ([path]: Edit): boolean => reserved.some((key) => sameValue(key, path));
    const edits = mergeEdits(before, after, actual).filter((edit) => !isReserved(edit));
    plan.write(
      original.path,
      repointed(state, home, source, editSettings(original, plan.read(original.path), edits)),
    );
    plan.write(base.path, withoutLogin(mixed, copy, text), { secret: true });
  }
}

function withoutLogin(mixed: MixedFile, file: SettingsFile, text: string | undefined): string | undefined {
  return editSettings(
    file,
    text,
    mixed.loginKeys(parseSettings(file, text)).map((key) => [key, undefined]),
  );
}

/** Gives `home` the settings of `source`, and keeps its own login. Any endpoint must be applied afresh. */
export function copyIn(state: State, home: Home, source: Home): void {
  const { plan, host } = state;
  const sharing = home.agent.isolation?.sharing;
  releaseEndpoint(state, home);
  const plain = withoutEndpoints(state, source);
  for (const mixed of sharing?.mixed ?? []) {
    const [copy, original] = [mixed.file(host, home.env), mixed.file(host, source.env)];
    const own = read(plan, copy);
    const document = read(plain, original);
    const base = basePath(state, home, basename(copy.path));
    const shared = (mixed.defaults ?? []).reduce(
      (all: unknown, [key, value]) => withValue(all, key, valueAt(all, ...key) ?? value),
      sharedPart(mixed, document),
    );
    // Most runs find nothing new, and editing text is the slow part.
    if (
      plan.read(base) !== undefined &&
      sameValue(sharedPart(mixed, shared as JsonObject), sharedPart(mixed, own))
    )
      continue;
    const defaults = (mixed.defaults ?? []).map(([key]): Edit => [key, valueAt(shared, ...key)]);
    const text = editSettings(original, withoutLogin(mixed, original, plain.read(original.path)), defaults);
    const login = mixed
      .loginKeys(own)
      .flatMap((key): Edit[] => (valueAt(own, ...key) === undefined ? [] : [[key, valueAt(own, ...key)]]));
    plan.write(base, text ?? "", { secret: true });
    plan.write(copy.path, editSettings(copy, text, login), { secret: true });
  }
  sharing?.copy?.(plan, source.env, home.env);
  plan.write(basePath(state, home, "origin"), formatJson({ version: VERSION, source: source.key }));
}
