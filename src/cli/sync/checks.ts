import { SCOPES } from "../../agents/scope.ts";
import { storeRoot } from "../../store/root.ts";
import { scopePathsOf } from "../../sync/master/scope-paths.ts";
import { validate } from "../../sync/master/validate.ts";
import { openJob } from "../../sync/sync.ts";
import { type Check, guarded } from "../../system/checks.ts";
import { attempt } from "../../system/errors.ts";
import { exists } from "../../system/files/files.ts";
import type { Host } from "../../system/host.ts";

/** `sync validate` for each master that there is here. Only a master that cannot be read fails, as the rest depends on the terminal. */
export function setupChecks(host: Host): Check[] {
  return SCOPES.filter((scope) =>
    attempt(() => exists(scopePathsOf(host, storeRoot(host), scope).master)),
  ).flatMap((scope) =>
    guarded(`setup/${scope}`, () =>
      validate(openJob(host, { scope })).map(
        (check, index): Check =>
          index > 0 && check.status === "fail" ? { ...check, status: "warn" } : check,
      ),
    ),
  );
}
