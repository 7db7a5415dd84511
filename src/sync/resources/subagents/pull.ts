import { basename, join } from "node:path";
import type { Subagent, SubagentFormat } from "../../../agents/shared/subagents.ts";
import { claudeSubagents, formatSubagent } from "../../../agents/shared/subagents.ts";
import { sameValue } from "../../../formats/json/json.ts";
import { hasCode } from "../../../system/errors.ts";
import { readText } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
import { filesUnder } from "../../master/folder.ts";
import type { Found } from "../resource.ts";
import { deadLinkIn } from "../shared/pull-items.ts";
import { masterSubagent, secretProblem } from "./push.ts";

export function findSubagents(job: Job, { client, place }: Target): Found<string>[] {
  const { format, folders } = client.subagents ?? {};
  const paths = (folders?.(place)?.writes ?? [])
    .map((folder) => job.guard.resolve(folder))
    .flatMap((folder) => filesUnder(folder).map((name) => join(folder, name)));
  return paths.flatMap((path): Found<string>[] => {
    const ending = format?.endings.find((each) => path.endsWith(each));
    if (!format || !ending || /\.(instructions|prompt)\.md$/.test(path)) return [];
    const name = basename(path, ending);
    const address = { kind: "file" as const, path };
    const dead = deadLinkIn(path);
    if (dead) return [{ name, address, problem: dead }];
    try {
      const text = readText(job.guard.resolve(path)) ?? "";
      const agent = format.read(text, name, path);
      if (!agent.description) return [{ name, address, problem: "its front matter has no description" }];
      const old = job.master.get("subagents", name) === undefined ? undefined : masterSubagent(job, name);
      const generated = old && text !== job.master.get("subagents", name) && format.write(old)?.text === text;
      const item =
        format === claudeSubagents ? text : formatSubagent(old ? completed(agent, old, format, name) : agent);
      const problem = secretProblem(item) ?? (agent.isOff ? "it is turned off there" : undefined);
      return [problem ? { name, address, problem } : { name, address, item, generated }];
    } catch (error) {
      if (!hasCode(error, "corrupt_file")) throw error;
      return [{ name, address, problem: error.message.replace(/\.$/, "") }];
    }
  });
}

/** What a client never got stays as the master has it. */
function completed(agent: Subagent, old: Subagent, format: SubagentFormat, stem: string): Subagent {
  const sent = format.write(old)?.text;
  const echo = sent === undefined ? undefined : format.read(sent, stem, stem);
  const sameLimits = echo && sameValue([echo.tools, echo.withheld], [agent.tools, agent.withheld]);
  return {
    ...agent,
    ...(sameLimits && { tools: old.tools, withheld: old.withheld }),
    name: echo?.name === agent.name ? old.name : agent.name,
    settings: old.settings,
    clients: { ...old.clients, ...agent.clients },
  };
}
