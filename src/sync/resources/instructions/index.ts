import type { Resource } from "../resource.ts";
import { carryInstructions, takeWholeBlock } from "./carry.ts";
import { expanded, masterFile, NAME } from "./files.ts";
import { pullInstructions } from "./pull.ts";
import { pushInstructions } from "./push.ts";
export const instructions: Resource = {
  push: pushInstructions,
  pull(job, source) {
    if (job.master.isInPlace) takeWholeBlock(job, source);
    else pullInstructions(job, source);
  },
  carry: carryInstructions,
  places({ client, place }) {
    const { through, writes = [], headers = {} } = client.instructions(place) ?? {};
    return [...writes, ...(through ? [through] : [])].filter((path) => headers[path] === undefined);
  },
  // Only an error in reading them or their imports is a finding.
  validate(job) {
    expanded(job, job.master.get("instructions", NAME) ?? "", masterFile(job), "");
    return [];
  },
};
