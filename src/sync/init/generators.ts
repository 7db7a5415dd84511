import { join } from "node:path";
import { exists } from "../../system/files/files.ts";
import type { Job } from "../job/job.ts";
import { inMaster, itemId } from "../job/report.ts";
import { storeItem } from "../master/sources.ts";
import { itemsOf, REGISTRY } from "../resources/index.ts";
import { clearOwnText, fileFor, masterFile, NAME } from "../resources/instructions/files.ts";
import { isAlike } from "../resources/shared/meaning.ts";
import type { Generated, Generator } from "./generator.ts";
import { ruler } from "./ruler.ts";
import { rulesync } from "./rulesync.ts";

// Moving over from a tool that generates the clients' files: its sources become the master's items.

export function findGenerator({ scopePaths: { scope, project }, guard }: Job): Generator | undefined {
  return scope === "project"
    ? [rulesync, ruler].find(({ folder }) => exists(guard.resolve(join(project, folder))))
    : undefined;
}

export function readGenerated(job: Job, generator: Generator): Generated {
  return generator.read(job, join(job.scopePaths.project, generator.folder));
}

/** Whether the file is the generator's output, and so has nothing that its sources lack. */
export function isOutput(job: Job, { isOutput }: Generated, path: string): boolean {
  return isOutput(job.entries.text(path).replaceAll("\r\n", "\n"));
}

export function takeOver(job: Job, generator: Generator): void {
  const generated = readGenerated(job, generator);
  const { instructions, items, outputs, untaken } = generated;
  if (instructions) job.changes.putItem("instructions", NAME, `${instructions}\n`);
  for (const target of job.selection.targets("instructions")) {
    for (const path of (REGISTRY.instructions.places?.(target) ?? []).map((each) => fileFor(job, each))) {
      if (path !== job.guard.resolve(masterFile(job)) && isOutput(job, generated, path))
        clearOwnText(job, path, { clients: [target.client.id], resource: "instructions", name: NAME });
    }
  }
  for (const { kind, name, item, clients } of items) {
    const subject = inMaster(kind, name);
    const problem = itemsOf(kind).problem(name, item);
    const others = job.selection.installed.flatMap(({ client }) =>
      clients?.includes(client.id) === false ? client.id : [],
    );
    if (others.length > 0 && !problem) job.changes.setException({ ...subject, clients: others }, "without");
    if (problem)
      job.report.notice("warning", subject, `it was not taken from ${generator.folder}: ${problem}`);
    else if (!isAlike(kind, job.master.get(kind, name), item))
      storeItem(job, kind, name, itemsOf(kind).added?.(job, name, item) ?? item);
  }
  job.options.generated = new Set([
    ...items.map(({ kind, name }) => itemId({ resource: kind, name })),
    ...outputs,
  ]);
  const note = (message: string): void =>
    job.report.notice("caveat", inMaster("setting", generator.name), message);
  if (untaken.length > 0) note(`aisw did not take these from ${generator.folder}: ${untaken.join(", ")}`);
  const leftovers = [generator.folder, ...generator.leftovers].filter((path) =>
    exists(join(job.scopePaths.project, path)),
  );
  note(
    `left to delete: ${leftovers.join(", ")}, and whatever runs ${generator.name}. Its lines in .gitignore can go too`,
  );
}
