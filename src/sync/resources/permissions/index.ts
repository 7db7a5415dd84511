import type { Resource } from "../resource.ts";
import { carryPermissions, pullPermissions } from "./pull.ts";
import { addPermissions, pushPermissions } from "./push.ts";

export const permissions: Resource = {
  push: pushPermissions,
  pull: pullPermissions,
  carry: carryPermissions,
  remove: (job, label) => addPermissions(job, {}, [label]),
};
