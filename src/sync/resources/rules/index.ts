import { claudeRules, formatRuleFile, type RuleFile } from "../../../agents/shared/rule-files.ts";
import type { Resource } from "../resource.ts";
import { pageResource } from "../shared/pages.ts";
import { editedBlocks, warnOfLongFiles } from "./join.ts";
import { canUse, placeRule } from "./push.ts";

export const rules: Resource<string> = pageResource<RuleFile>({
  id: "rules",
  title: "rule file",
  format: claudeRules,
  supportIn: (client) => client.rules,
  toMaster: formatRuleFile,
  fault: ({ body }) => (body.trim() ? undefined : "it has no text"),
  refusal: (name) => (name === "aisw" ? "its name is reserved" : undefined),
  isUsableBy: (target, text) => canUse(target, claudeRules.read(text, "")),
  place: placeRule,
  editsElsewhere: editedBlocks,
  afterPush: warnOfLongFiles,
});
