import { handlerId, hooksIn, type ListedHook } from "../../agents/shared/hooks.ts";
import type { Plan } from "../../apply/plan.ts";
import { type JsonObject, sameValue, valueAt } from "../../formats/json/json.ts";
import { appendItems, removeItems } from "../../formats/json/list.ts";
import type { SettingsFile } from "../../formats/settings.ts";
import { AiswError } from "../../system/errors.ts";

/** One handler in a file's `hooks`. Its content is the handler. */
export interface HookAddress extends SettingsFile {
  kind: "hook";
  event: string;
  matcher: string;
  /** The handler's `handlerId`. */
  id: string;
  keepsPositions?: boolean;
}

export function findHook(plan: Plan, address: HookAddress): ListedHook | undefined {
  return hooksIn(plan.readSettings(address).hooks).find(
    ({ event, matcher, handler }) =>
      event === address.event && matcher === address.matcher && handlerId(handler) === address.id,
  );
}

/** A new hook goes last, in a group of its own, so that no other moves. */
export function writeHook(plan: Plan, address: HookAddress, handler: unknown): void {
  const { path, event, matcher } = address;
  const keys = ["hooks", event];
  const groups = (valueAt(plan.readSettings(address), ...keys) ?? []) as JsonObject[];
  if (!Array.isArray(groups))
    throw new AiswError("corrupt_file", `In ${path}, hooks.${event} is not a list.`, {
      hint: "Nothing was changed. Fix that entry, then try again.",
    });
  const found = findHook(plan, address);
  const setGroups = (value: unknown): void => plan.editSettings(address, [[keys, value]]);
  if (!found) {
    const group = { ...(matcher && { matcher }), hooks: [handler] };
    if (groups.length === 0) setGroups([group]);
    else plan.write(path, appendItems(plan.read(path) ?? "", keys, [group]));
    return;
  }
  const group = groups[found.group] as { hooks: unknown[] };
  const hooks = group.hooks.toSpliced(found.index, 1, ...(handler === undefined ? [] : [handler]));
  const changed = groups.with(found.group, { ...group, hooks });
  const last = changed.findLastIndex((each) => !sameValue(valueAt(each, "hooks"), []));
  if (last < 0) setGroups(undefined);
  else if (hooks.length > 0 || (address.keepsPositions && found.group < last)) setGroups(changed);
  else
    plan.write(
      path,
      removeItems(plan.read(path) ?? "", keys, (index) => index === found.group || index > last),
    );
}
