import { join } from "node:path";
import { claudePolicy } from "../../agents/claude/permissions.ts";
import type { Place } from "../../agents/scope.ts";
import { compact, mapValues } from "../../agents/shared/mcp.ts";
import { Plan } from "../../apply/plan.ts";
import type { JsonObject } from "../../formats/json/json.ts";
import { DECISIONS, mergePermissions, type Permissions } from "../../formats/rules.ts";
import { storeRoot } from "../../store/root.ts";
import type { Host } from "../../system/host.ts";
import { entryHasSecret, ruleHasSecret } from "../secrets/rules.ts";

function textsAt(stored: JsonObject, key: string): string[] {
  const value = stored[key];
  return Array.isArray(value) ? value.map(String) : [];
}

/** Its newer lists are in Claude Code's syntax, so Claude's adapter reads them, from a file that is never written. */
function newerRules(host: Host, stored: JsonObject, remarks: string[]): Permissions {
  const plan = new Plan(host, storeRoot(host));
  const place: Place = {
    host,
    env: {},
    scope: "user",
    directory: join(plan.root, "tmp", "synctax"),
    project: host.cwd,
  };
  const entries = DECISIONS.flatMap((decision) =>
    textsAt(stored, decision).map((text) => ({ decision, text })),
  );
  claudePolicy.update(plan, place, entries, []);
  const { permissions, untranslated } = claudePolicy.read(plan, place);
  for (const { decision, text } of untranslated)
    remarks.push(
      `The rule ${decision} '${entryHasSecret(text) ? "••••" : text}' has no equivalent, and was left out.`,
    );
  const local = claudePolicy.localAllows(plan, place, claudePolicy.read(plan, place), ruleHasSecret);
  for (const [rule, reason] of local)
    if (!ruleHasSecret(rule)) remarks.push(`The rule allow '${rule}' was left out, since ${reason}.`);
  return { ...permissions, allow: permissions.allow.filter((rule) => !local.has(rule)) };
}

/** Synctax's `resources.permissions`. What is left out is added to `remarks`. */
export function synctaxRules(host: Host, stored: JsonObject, remarks: string[]): Partial<Permissions> {
  const older = (prefix: "allowed" | "denied"): string[] => [
    ...textsAt(stored, `${prefix}Commands`).map(
      (command) => `bash:${command.replace(/:\*$/, " *")}${command.includes("*") ? "" : " *"}`,
    ),
    ...textsAt(stored, `${prefix}Paths`).flatMap((path) => [`read:${path}`, `write:${path}`]),
    ...textsAt(stored, `${prefix}Urls`).map((url) => `webfetch:${url.replace(/^\w+:\/\/|\/.*$/g, "")}`),
  ];
  const allow = [...older("allowed"), ...(stored.networkAllow === true ? ["webfetch"] : [])];
  const all = mergePermissions({ allow, deny: older("denied") }, newerRules(host, stored, remarks));
  if (Object.values(all).flat().some(ruleHasSecret))
    remarks.push("Rules with what looks like a secret were left out.");
  return compact(mapValues(all, (rules) => rules.filter((rule) => !ruleHasSecret(rule))));
}
