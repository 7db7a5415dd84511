import type { Plan } from "../../apply/plan.ts";
import { textAt, valueAt } from "../../formats/json/json.ts";
import { sha256 } from "../../system/crypto.ts";
import { tryRead } from "../../system/errors.ts";
import { realPath } from "../../system/files/files.ts";
import type { Place } from "../scope.ts";
import { scoped } from "../shared/folders.ts";
import { namesIn } from "../shared/hook-dialect.ts";
import { type Hook, type HookSupport, hooksIn, isSameHook } from "../shared/hooks.ts";
import { layersOf, merged } from "./config.ts";

function listPath(place: Place): string | undefined {
  return scoped(place, "hooks.json", ".codex/hooks.json");
}

function snakeCase(event: string): string {
  return event.replace(/(?<=[a-z])(?=[A-Z])/g, "_").toLowerCase();
}

/** Codex hashes a hook with its defaults filled in, and its keys in order. */
function hashOf({ event, matcher, handler }: Hook): string {
  const { command, statusMessage, timeout = 600 } = handler;
  const hooks = [{ async: false, command, statusMessage, timeout, type: "command" }];
  return `sha256:${sha256(JSON.stringify({ event_name: snakeCase(event), hooks, matcher: matcher || undefined }))}`;
}

/** Only the user may tell Codex to trust a hook. aisw reads whether they have. */
function obstacle(plan: Plan, place: Place, hook: Hook): string | undefined {
  const path = listPath(place) ?? "";
  const config = tryRead(() => merged(layersOf(plan, { CODEX_HOME: place.directory }))).value;
  if (valueAt(config, "features", "hooks") === false)
    return "its hooks are turned off, by features.hooks in config.toml";
  if (valueAt(config, "allow_managed_hooks_only") === true)
    return "it runs only your company's hooks, by allow_managed_hooks_only";
  const found = hooksIn(tryRead(() => plan.readJson(realPath(path)).hooks).value).find((each) =>
    isSameHook(each, hook),
  );
  const states = [path, realPath(path)].map((file) =>
    valueAt(config, "hooks", "state", [file, snakeCase(hook.event), found?.group, found?.index].join(":")),
  );
  const trusted = found && states.find((state) => textAt(state, "trusted_hash") === hashOf(found));
  if (!trusted)
    return "it is not yet trusted, and does not run. Start codex, type /hooks, and trust those that begin with `aisw hook run`";
  return valueAt(trusted, "enabled") === false ? "it is turned off there, under /hooks" : undefined;
}

export const hooks: HookSupport = {
  list(place) {
    const path = listPath(place);
    return path ? { path } : undefined;
  },
  keepsPositions: true,
  isLikeClaude: true,
  matcherForClaude(matcher) {
    const names = namesIn(matcher);
    if (!names?.includes("apply_patch")) return matcher.replace(/\bapply_patch\b/g, "(Edit|Write)");
    return [...new Set(names.flatMap((name) => (name === "apply_patch" ? ["Edit", "Write"] : name)))].join(
      "|",
    );
  },
  withoutAisw: { block: " || exit 2" },
  obstacle,
};
