import { basename, join } from "node:path";
import type { MixedFile } from "../../agents/agent.ts";
import type { Edit } from "../../formats/json/json.ts";
import { sameValue } from "../../formats/json/json.ts";
import { mergeEdits } from "../../formats/merge.ts";
import { editSettings, parseSettings } from "../../formats/settings.ts";
import type { State } from "../../store/store.ts";
import { isWritable, listDirectory } from "../../system/files/files.ts";
import { KEPT, keptPath } from "../../system/files/user-files.ts";
import type { Home } from "../homes/homes.ts";
import { mergeMcpLogins } from "./mcp-logins.ts";
import { basePath, sharedPart, sourceOf, withoutLogin, withoutProfileSettings } from "./mixed-files.ts";
import { withSourcePaths } from "./path-keys.ts";

/** One mixed file of a run's home, and the default home that it came from. */
interface RunCopy {
  mixed: MixedFile;
  home: Home;
  source: Home;
}

/** A run's changes that its default home could not take. */
export interface Unmerged extends RunCopy {
  original: string;
  /** The run's version of the file, and the version that it started from. */
  kept: string;
  base: string;
}

function copiesIn(state: State, home: Home): RunCopy[] {
  const source = sourceOf(state, home);
  return source ? (home.agent.isolation?.sharing.mixed ?? []).map((mixed) => ({ mixed, home, source })) : [];
}

/** Paths into a run's home would break when its profile is renamed or removed. */
function repointed({ host }: State, home: Home, source: Home, text: string | undefined): string | undefined {
  const [from = "", to = ""] = [home, source].map(({ agent, env }) =>
    JSON.stringify(agent.directory(host, env)).slice(1, -1),
  );
  return text?.replaceAll(from, () => to);
}

/** Carries what changed from `baseText` to `text` over to the default home. Returns false if its file cannot be written. */
function mergeFile(
  state: State,
  { mixed, home, source }: RunCopy,
  baseText?: string,
  text?: string,
): boolean {
  const { plan, host } = state;
  const [copy, original] = [mixed.file(host, home.env), mixed.file(host, source.env)];
  const [before, after] = [baseText, text].map((version) =>
    withSourcePaths(host, mixed, sharedPart(plan, mixed, parseSettings(copy, version)), source, home),
  );
  if (sameValue(before, after)) return true;
  plan.lock(home.agent.locks?.(host, source.env, plan) ?? []);
  const actual = parseSettings(original, plan.read(original.path));
  const underlying = parseSettings(original, withoutProfileSettings(state, source).read(original.path));
  // The default home's login, and the values that its profile has set, are not the run's to change.
  const reserved = [
    ...mixed.loginKeys(actual, plan),
    ...mergeEdits(underlying, actual, underlying).map(([path]) => path),
  ];
  const isReserved = ([path]: Edit): boolean => reserved.some((key) => sameValue(key, path));
  const edits = mergeEdits(before, after, actual).filter((edit) => !isReserved(edit));
  if (edits.length === 0) return true;
  if (!isWritable(original.path)) return false;
  plan.write(
    original.path,
    repointed(state, home, source, editSettings(original, plan.read(original.path), edits)),
  );
  return true;
}

/** Carries what runs have changed in `home` over to the default home that it shares. */
export function mergeBack(state: State, home: Home): void {
  const { plan, host } = state;
  const source = sourceOf(state, home);
  if (!source) return;
  for (const name of home.agent.isolation?.sharing.pathFiles ?? []) {
    // Through the run's home, where the file is even if its folder has not been linked yet.
    const path = join(home.agent.directory(host, home.env), name);
    if (isWritable(path)) plan.write(path, repointed(state, home, source, plan.read(path)));
  }
  mergeMcpLogins(state, home, source);
  const plain = withoutProfileSettings(state, home);
  for (const each of copiesIn(state, home)) {
    const copy = each.mixed.file(host, home.env);
    const base = basePath(state, home, basename(copy.path));
    const [baseText, text] = [plan.read(base), plain.read(copy.path)];
    // A file that has gone, as after a logout, is not a wish to delete every setting.
    if (text === undefined || text === baseText) continue;
    const settings = withoutLogin(plan, each.mixed, copy, text);
    if (!mergeFile(state, each, baseText, text)) {
      const kept = keptPath(copy.path);
      plan.write(kept, settings, { secret: true });
      plan.write(basePath(state, home, basename(kept)), baseText ?? "", { secret: true });
      plan.warn(
        `${each.mixed.file(host, source.env).path} is read-only, so it lacks what this run changed. The run's version is ${kept}`,
      );
    }
    plan.write(base, settings, { secret: true });
  }
}

/** The oldest first. */
export function listUnmerged(state: State, home: Home): Unmerged[] {
  const names = listDirectory(basePath(state, home, ""));
  return copiesIn(state, home).flatMap((each) => {
    const { path } = each.mixed.file(state.host, home.env);
    return names
      .filter((name) => name.startsWith(basename(path) + KEPT))
      .map((name) => ({
        ...each,
        original: each.mixed.file(state.host, each.source.env).path,
        kept: join(path, "..", name),
        base: basePath(state, home, name),
      }));
  });
}

/** Returns false if the file is still read-only. The run's version then stays, for the user to read, and is not listed again. */
export function settleUnmerged(state: State, unmerged: Unmerged): boolean {
  const { plan } = state;
  const text = plan.read(unmerged.kept);
  const isMerged = text === undefined || mergeFile(state, unmerged, plan.read(unmerged.base), text);
  if (isMerged) plan.write(unmerged.kept, undefined);
  plan.write(unmerged.base, undefined);
  return isMerged;
}
