import type { Resource } from "../resource.ts";
import { expanded, masterFile, NAME } from "./files.ts";
import { pullInstructions } from "./pull.ts";
import { pushInstructions } from "./push.ts";
export const instructions: Resource = {
  push: pushInstructions,
  pull: pullInstructions,
  // Only an error in reading them or their imports is a finding.
  validate(job) {
    expanded(job, job.master.get("instructions", NAME) ?? "", masterFile(job), "");
    return [];
  },
};
