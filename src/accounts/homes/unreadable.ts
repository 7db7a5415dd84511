import { parseSettings } from "../../formats/settings.ts";
import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import { keptPath } from "../../system/files/user-files.ts";
import { SHARED_HOME } from "../profiles/profiles.ts";
import type { Home } from "./homes.ts";

/** The home's files that its agent cannot read either, and that aisw can make again from a profile or the default home. */
export function unreadableFiles({ plan, host }: State, { agent, env, key }: Home): string[] {
  const copies = key === SHARED_HOME ? (agent.isolation?.sharing.mixed ?? []) : [];
  const damaged = copies
    .map((mixed) => mixed.file(host, env))
    .filter(
      (file) =>
        tryRead(() => plan.read(file.path)).value &&
        !tryRead(() => parseSettings(file, plan.read(file.path))).value,
    )
    .map(({ path }) => path);
  return [...(agent.undecryptable?.(plan, env) ?? []), ...damaged];
}

/** Returns the files that were set aside. */
export function setAsideUnreadable(state: State, home: Home): string[] {
  const { plan } = state;
  const paths = unreadableFiles(state, home);
  for (const path of paths) {
    const kept = keptPath(path);
    plan.write(kept, plan.read(path), { secret: true });
    plan.write(path, undefined);
    plan.warn(
      `${home.agent.title} could no longer read ${path}, so aisw makes it afresh. The old one is ${kept}`,
    );
  }
  return paths;
}
