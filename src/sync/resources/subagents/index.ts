import { contentNameProblem } from "../../master/schema.ts";
import type { Resource } from "../resource.ts";
import { editNeeded } from "../shared/copies.ts";
import { pullItems } from "../shared/pull-items.ts";
import { findSubagents } from "./pull.ts";
import { masterSubagent, pushSubagents, secretProblem } from "./push.ts";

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
  },
};
