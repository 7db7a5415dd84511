import type { Job } from "../../job/job.ts";
import { inMaster } from "../../job/report.ts";
import { contentNameProblem } from "../../master/schema.ts";
import type { Resource } from "../resource.ts";
import { editNeeded } from "../shared/copies.ts";
import { pullItems } from "../shared/pull-items.ts";
import { findSubagents } from "./pull.ts";
import { masterSubagent, pushSubagents, secretProblem } from "./push.ts";

function exported({ master, report }: Job, name: string): string | undefined {
  const text = master.get("subagents", name) ?? "";
  const problem = secretProblem(text);
  if (problem) report.notice("warning", inMaster("subagents", name), `it was left out: ${problem}`);
  return problem ? undefined : text;
}

export const subagents: Resource<string> = {
  push: pushSubagents,
  pull: (job, source) => pullItems(job, source, "subagents", findSubagents(job, source)),
  validate: (job, name) =>
    editNeeded(
      job,
      "subagents",
      name,
      masterSubagent(job, name).description ? undefined : "its front matter has no description",
    ),
  items: {
    title: "subagent",
    find: findSubagents,
    problem: (name, text) => contentNameProblem(name) ?? secretProblem(text),
    exported,
  },
};
