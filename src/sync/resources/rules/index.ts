import { claudeRules, formatRuleFile } from "../../../agents/shared/rule-files.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
import { itemNameProblem } from "../../master/schema.ts";
import type { Found, Resource } from "../resource.ts";
import { editNeeded } from "../shared/copies.ts";
import { findPages } from "../shared/pages.ts";
import { pullItems } from "../shared/pull-items.ts";
import { masterRule, pushRules } from "./push.ts";

function find(job: Job, { client: { rules }, place }: Target): Found<string>[] {
  if (!rules) return [];
  const { format } = rules;
  return findPages(job, "rules", rules.folders(place)?.writes ?? [], format, (name, text, path) => {
    const rule = format.read(text, path);
    const stored = job.master.get("rules", name);
    if (stored !== undefined && text !== stored && format.write(masterRule(job, name)) === text)
      return undefined;
    return format === claudeRules ? text : formatRuleFile(rule);
  });
}

export const rules: Resource<string> = {
  push: pushRules,
  pull: (job, source) => pullItems(job, source, "rules", find(job, source)),
  validate: (job, name) =>
    editNeeded(job, "rules", name, masterRule(job, name).body.trim() ? undefined : "it has no text"),
  items: {
    title: "rule file",
    find,
    problem: (name) => (name === "aisw" ? "its name is reserved" : itemNameProblem("rules", name)),
  },
};
