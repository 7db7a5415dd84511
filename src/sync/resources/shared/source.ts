import type { Client } from "../../../agents/client.ts";
import { AiswError } from "../../../system/errors.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
export function sourceTarget(job: Job, client: Client): Target {
  const target = job.selection.installed.find((each) => each.client === client);
  if (target) return target;
  throw new AiswError(
    "tool_not_installed",
    `${client.title} is not installed, so there is nothing to take from it.`,
    {
      hint: job.options.from
        ? "Name another client with --from."
        : "Name another with --from and --remember, or use --forget.",
    },
  );
}
