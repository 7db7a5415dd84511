import { claudeCommands, formatCommand } from "../../../agents/shared/commands.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
import { itemNameProblem } from "../../master/schema.ts";
import type { Found, Resource } from "../resource.ts";
import { editNeeded } from "../shared/copies.ts";
import { findPages } from "../shared/pages.ts";
import { pullItems } from "../shared/pull-items.ts";
import { masterCommand, pushCommands } from "./push.ts";

function find(job: Job, { client: { commands }, place }: Target): Found<string>[] {
  if (!commands) return [];
  const { format } = commands;
  return findPages(job, "commands", commands.folders(place)?.writes ?? [], format, (name, text, path) => {
    const command = format.read(text, path);
    const stored = job.master.get("commands", name);
    const old = stored === undefined ? undefined : masterCommand(job, name);
    if (old && text !== stored && format.write(old) === text) return undefined;
    if (format === claudeCommands) return text;
    // What the client never got stays as the master has it.
    return formatCommand({
      ...command,
      hint: command.hint ?? old?.hint,
      settings: old?.settings ?? {},
      clients: { ...old?.clients, ...command.clients },
    });
  });
}

export const commands: Resource<string> = {
  push: pushCommands,
  pull: (job, source) => pullItems(job, source, "commands", find(job, source)),
  validate: (job, name) =>
    editNeeded(job, "commands", name, masterCommand(job, name).prompt.trim() ? undefined : "it has no text"),
  items: {
    title: "command",
    find,
    problem: (name) => itemNameProblem("commands", name),
  },
};
