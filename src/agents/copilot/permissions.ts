import { join } from "node:path";
import type { SettingsFile } from "../../formats/settings.ts";
import type { Place } from "../scope.ts";
import { definePolicy } from "../shared/permissions/dialect.ts";
import { type ListedRule, stringLists } from "../shared/permissions/files.ts";

function settingsFile({ directory }: Place): SettingsFile {
  return { path: join(directory, "settings.json"), comments: true, trailingCommas: true };
}

const lists = stringLists(settingsFile, { allow: ["allowedUrls"], deny: ["deniedUrls"] });

// Copilot accepts `permissions.deny` in its settings, and then runs the command all the same.
export const copilotPolicy = definePolicy<ListedRule>({
  title: "Copilot CLI",
  scopes: ["user"],
  ...lists,
  update(plan, place, add, remove): void {
    lists.update(plan, place, add, remove);
    if (add.some(({ decision }) => decision === "deny"))
      plan.warn("Copilot CLI denies a host on ports 80 and 443 only.");
  },
  encode({ tool, pattern }, decision) {
    if (tool !== "webfetch" || pattern === undefined) return "keeps rules for hosts only (webfetch:HOST)";
    if (decision === "ask") return "has no list of hosts to ask about";
    // A host alone stands for HTTPS.
    return [pattern, ...(decision === "deny" ? [`http://${pattern}`] : [])].map((text) => ({
      decision,
      text,
    }));
  },
  decode: ({ decision, text }) => [
    `webfetch:${text.replace(decision === "deny" ? /^https?:\/\// : /^https:\/\//, "")}`,
  ],
  model: (_plan, place) =>
    place.scope === "user" ? { file: settingsFile(place), path: ["model"] } : undefined,
  relocate: (path) => ({ directory: path, variables: { COPILOT_HOME: path } }),
});
