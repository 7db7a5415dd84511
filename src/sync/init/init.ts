import { mapValues } from "../../agents/shared/mcp.ts";
import { mergePermissions } from "../../formats/rules.ts";
import type { Job } from "../job/job.ts";
import { inMaster } from "../job/report.ts";
import { type Kind, LISTED } from "../master/kinds.ts";
import { scopeFlag } from "../master/scope-paths.ts";
import { rehouse } from "../master/sources.ts";
import { keyOf } from "../ownership/entries.ts";
import { requireMaster } from "../push.ts";
import { masterFile, NAME } from "../resources/instructions/files.ts";
import { rebased } from "../resources/instructions/imports.ts";
import { labelsOf } from "../resources/permissions/own-rules.ts";
import { startLenient } from "../resources/permissions/strictness.ts";
import { pullAndPush, type Work } from "../sync.ts";
import { findGenerator, takeOver } from "./generators.ts";

const FEW = 5;

/** `aisw sync init`: gives the master its sources, whether it is new or from before, and syncs. */
export function initWith(sources: Partial<Record<Kind, string>>): Work {
  return (job) => {
    const { master, options } = job;
    if (!master.isInPlace) {
      const generator = master.isBlank ? findGenerator(job) : undefined;
      if (master.isBlank) startLenient(job);
      else requireMaster(job);
      setSources(job, sources);
      if (options.target)
        job.changes.putSetting(
          "targets",
          ["targets"],
          options.target.map(({ id }) => id),
        );
      if (generator) takeOver(job, generator);
    }
    const reason = pullAndPush(job);
    nameExceptions(job);
    return reason;
  };
}

function setSources(job: Job, sources: Partial<Record<Kind, string>>): void {
  const { master, changes, state } = job;
  changes.upgradeSetup();
  changes.putSetting("setting", ["sources"], sources);
  job.entries.flush();
  master.forget();
  for (const kind of LISTED) for (const name of master.names(kind)) rehouse(job, kind, name);
  moveInstructions(job);
  // From now on every client counts, and a rule of its own that the master lacks is an addition.
  const rules = new Set(labelsOf(mergePermissions(master.setup.permissions ?? {})));
  state.pulled_rules &&= mapValues(state.pulled_rules, (labels) =>
    labels.filter((label) => rules.has(label)),
  );
  Object.assign(state, { pulled_text: undefined, copied_text: undefined });
}

function moveInstructions(job: Job): void {
  const { master, changes } = job;
  const [source, from] = [master.sourceOf("instructions"), masterFile(job)];
  const text = master.get("instructions", NAME);
  if (!source || source === from || text === undefined) return;
  const path = job.guard.resolve(source);
  changes.putItem("instructions", NAME, undefined);
  master.place("instructions", NAME, "source");
  changes.putItem("instructions", NAME, rebased(job, text, from, path));
  job.managedEntries.delete(keyOf({ kind: "block", path }));
}

function nameExceptions({ master, report, scopePaths }: Job): void {
  const keys = report.actions.flatMap(({ resource, name }) => (resource === "exceptions" ? name : []));
  const pairs = [...new Set(keys)].flatMap((key) =>
    Object.entries(master.setup.exceptions?.[key] ?? {}).flatMap(([id, kind]) =>
      kind === "differs" ? `${key} ${id}` : [],
    ),
  );
  const more = pairs.length > FEW ? ` and ${pairs.length - FEW} more` : "";
  if (pairs.length > 0)
    report.notice(
      "caveat",
      inMaster("setting", "exceptions"),
      `these differ from their source, and stay as they are: ${pairs.slice(0, FEW).join(", ")}${more}. To end that: aisw sync except ITEM CLIENT --clear${scopeFlag(scopePaths)}`,
    );
}
