import { entryIn } from "../../store/registry.ts";
import { exceptionKey } from "./kinds.ts";
import type { Exception, Setup } from "./schema.ts";

/** By client. */
export function exceptionsTo(
  { exceptions }: Setup,
  resource: string,
  name: string,
): Record<string, Exception> {
  return (exceptions && entryIn(exceptions, exceptionKey(resource, name) ?? "")) ?? {};
}
