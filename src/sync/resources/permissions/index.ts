import type { Resource } from "../resource.ts";
import { pullPermissions } from "./pull.ts";
import { pushPermissions } from "./push.ts";
export const permissions: Resource = { push: pushPermissions, pull: pullPermissions };
