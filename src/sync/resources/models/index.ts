import { isDisplaced } from "../../../store/displaced.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { foldersOf } from "../../ownership/desired.ts";
import { hashOf, keyOf, type ValueAddress } from "../../ownership/entries.ts";
import { reconcile } from "../../ownership/reconcile.ts";
import type { Resource } from "../resource.ts";

export function modelsOf(job: Job): Record<string, string> {
  return Object.assign(
    {},
    ...[job.master.setup, ...job.preset.lineage.toReversed()].map(({ models }) => models),
  );
}

function modelAddress(job: Job, { client, place }: Target): ValueAddress | undefined {
  const found = client.policy?.model?.(job.plan, place);
  return (
    found && { kind: "value", ...found.file, path: job.guard.resolve(found.file.path), keys: found.path }
  );
}

function isEndpoints(job: Job, { client, place }: Target, { keys }: ValueAddress): boolean {
  return place.scope === "user" && isDisplaced(job.plan, client.id, place.directory, keys);
}

function pushModels(job: Job): void {
  const wanted = modelsOf(job);
  const recorded = [...job.managedEntries.values()]
    .filter(({ resource }) => resource === "models")
    .map(({ name }) => name);
  const wants = job.selection.targets("models").flatMap((target) => {
    const { id } = target.client;
    const subject: Subject = { clients: [id], resource: "models", name: id };
    const isConcerned = wanted[id] !== undefined || recorded.includes(id);
    const address =
      isConcerned &&
      job.report.attempt(subject, () => modelAddress(job, target) ?? job.report.unsupported(subject));
    if (address && isEndpoints(job, target, address)) {
      job.report.notice("skipped", subject, "an endpoint profile sets the model while it is active");
      job.selection.leave(subject);
    }
    const isTemporary = job.preset.lineage.some((preset) => preset.models?.[id] !== undefined);
    return address && wanted[id]
      ? [{ name: id, targets: [target], address, content: wanted[id], isTemporary }]
      : [];
  });
  reconcile(job, "models", wants);
}

function pullModels(job: Job, source: Target): void {
  const { id } = source.client;
  const address = modelAddress(job, source);
  const model = address && !isEndpoints(job, source, address) && job.entries.read(address);
  if (
    !address ||
    typeof model !== "string" ||
    model === "" ||
    !job.selection.isPicked({ resource: "models", name: id })
  )
    return;
  const [managed, old] = [job.managedEntries.get(keyOf(address)), job.master.setup.models?.[id]];
  const isWantedBack = old === undefined && job.options.from && managed?.own;
  if (
    (managed?.hash === hashOf(model) && !isWantedBack) ||
    (old !== undefined && job.options.onConflict === "skip")
  )
    return;
  job.changes.putSetting("models", ["models", id], model);
  job.managedEntries.set(keyOf(address), {
    resource: "models",
    name: id,
    address,
    hash: hashOf(model),
    clients: foldersOf([source]),
    own: true,
  });
}

/** No two clients share a model, so one that the master does not set is nobody else's concern. */
function carryModel(job: Job, source: Target): void {
  const [address, model] = [modelAddress(job, source), job.master.setup.models?.[source.client.id]];
  if (address && model && job.managedEntries.get(keyOf(address))?.hash === hashOf(model))
    pullModels(job, source);
}

export const models: Resource = { push: pushModels, pull: pullModels, carry: carryModel };
