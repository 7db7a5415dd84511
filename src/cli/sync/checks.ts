import type { Scope } from "../../agents/scope.ts";
import { SCOPES } from "../../agents/scope.ts";
import { storeRoot } from "../../store/root.ts";
import { scopeFlag, scopePathsOf } from "../../sync/master/scope-paths.ts";
import { validate } from "../../sync/master/validate.ts";
import { openJob, preview, pushOnly } from "../../sync/sync.ts";
import { type Check, guarded } from "../../system/checks.ts";
import { tryRead } from "../../system/errors.ts";
import { exists } from "../../system/files/files.ts";
import type { Host } from "../../system/host.ts";
import { jobOptions } from "./job-options.ts";
import { groupedWarnings } from "./warnings.ts";

/** Asks, denies or hooks that do not hold everywhere. */
function riskChecks(host: Host, scope: Scope, resource: "permissions" | "hooks"): Check[] {
  const options = { ...jobOptions(host, { scope, only: [resource] }), hooks: false, tolerant: true };
  const notices = tryRead(() => preview(host, options, pushOnly).report.notices).value ?? [];
  const fix = `aisw sync status${scopeFlag({ scope })} --verbose`;
  return groupedWarnings(notices.filter(({ weakens }) => weakens)).warnings.map((detail) => ({
    name: `${resource}/${scope}`,
    status: "warn",
    detail: detail.replace(/\.$/, ""),
    fix,
  }));
}

/** With or without a master, since `aisw settings` writes the same rules. */
function sideEffectChecks(host: Host, scope: Scope): Check[] {
  const { plan, selection } = openJob(host, jobOptions(host, { scope }));
  return selection.installed.flatMap(({ client: { id, title, policy }, place }): Check[] => {
    const cost = policy?.scopes.includes(scope) && policy.sideEffect?.(plan, place, []);
    return cost
      ? [
          {
            name: `permissions/${id}`,
            status: "warn",
            detail: `${title} ${cost.loss}, because ${cost.cause}`,
            fix: cost.command,
          },
        ]
      : [];
  });
}

/** `sync validate` for each master that there is here. Only a master that cannot be read fails, as the rest depends on the terminal. */
export function setupChecks(host: Host): Check[] {
  return SCOPES.flatMap((scope) => {
    const sideEffects = tryRead(() => sideEffectChecks(host, scope)).value ?? [];
    if (!tryRead(() => exists(scopePathsOf(host, storeRoot(host), scope).master)).value) return sideEffects;
    const checks = guarded(`setup/${scope}`, () =>
      validate(openJob(host, { scope })).map(
        (check, index): Check =>
          index > 0 && check.status === "fail" ? { ...check, status: "warn" } : check,
      ),
    );
    return [
      ...checks,
      ...riskChecks(host, scope, "permissions"),
      ...riskChecks(host, scope, "hooks"),
      ...sideEffects,
    ];
  });
}
