import { isDisplaced } from "../../../store/displaced.ts";
import type { Job } from "../../job/job.ts";
import type { Subject } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { hashOf, keyOf, type ValueAddress } from "../../ownership/entries.ts";
import { foldersOf, reconcile } from "../../ownership/reconcile.ts";

export function modelsOf(job: Job): Record<string, string> {
  return Object.assign({}, ...[job.master.setup, ...job.presets.toReversed()].map(({ models }) => models));
}

function modelAddress(job: Job, { client, place }: Target): ValueAddress | undefined {
  const found = client.policy?.model?.(job.plan, place);
  return found && { kind: "value", ...found.file, path: job.reach(found.file.path), keys: found.path };
}

function isEndpoints(job: Job, { client, place }: Target, { keys }: ValueAddress): boolean {
  return place.scope === "user" && isDisplaced(job.plan, client.id, place.directory, keys);
}

export function pushModels(job: Job): void {
  const models = modelsOf(job);
  const claimed = [...job.claims.values()]
    .filter(({ resource }) => resource === "models")
    .map(({ name }) => name);
  const wants = job.targets("models").flatMap((target) => {
    const { id } = target.client;
    const subject: Subject = { clients: [id], resource: "models", name: id };
    const isConcerned = models[id] !== undefined || claimed.includes(id);
    const spot =
      isConcerned && job.attempt(subject, () => modelAddress(job, target) ?? job.unsupported(subject));
    if (spot && isEndpoints(job, target, spot)) {
      job.notice("skipped", subject, "an endpoint profile sets the model while it is active");
      job.leave(subject);
    }
    const isTemporary = job.presets.some((preset) => preset.models?.[id] !== undefined);
    return spot && models[id]
      ? [{ name: id, targets: [target], spot, content: models[id], isTemporary }]
      : [];
  });
  reconcile(job, "models", wants);
}

export function pullModels(job: Job, source: Target): void {
  const { id } = source.client;
  const spot = modelAddress(job, source);
  const model = spot && !isEndpoints(job, source, spot) && job.spots.read(spot);
  if (!spot || typeof model !== "string" || model === "" || !job.isPicked({ resource: "models", name: id }))
    return;
  const [claim, old] = [job.claims.get(keyOf(spot)), job.master.setup.models?.[id]];
  const isWantedBack = old === undefined && job.isAskedToPull && claim?.own;
  if (
    (claim?.hash === hashOf(model) && !isWantedBack) ||
    (old !== undefined && job.options.onConflict === "skip")
  )
    return;
  job.set("models", ["models", id], model);
  job.claims.set(keyOf(spot), {
    resource: "models",
    name: id,
    spot,
    hash: hashOf(model),
    clients: foldersOf([source]),
    own: true,
  });
}
