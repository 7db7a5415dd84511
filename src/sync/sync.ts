import { findClient } from "../agents/clients.ts";
import { Plan } from "../apply/plan.ts";
import { transact } from "../apply/transaction.ts";
import { storeRoot } from "../store/root.ts";
import { AiswError } from "../system/errors.ts";
import type { Host } from "../system/host.ts";
import { carry } from "./carry.ts";
import { completePlan, createJob } from "./job/create-job.ts";
import type { Job } from "./job/job.ts";
import type { JobOptions } from "./job/options.ts";
import { finish, type Reason } from "./ownership/backups.ts";
import { hashOf, keyOf } from "./ownership/entries.ts";
import { masterAsSteps } from "./ownership/snapshots.ts";
import { pull } from "./pull.ts";
import { push, requireMaster } from "./push.ts";

/** Plans something on a job, and says what its backup is for, if it is to have one. */
export type Work = (job: Job) => Reason | undefined;

export interface Done {
  job: Job;
  warnings: string[];
}

/** For commands that only read. It takes no lock. */
export function openJob(host: Host, options: JobOptions = {}): Job {
  return createJob(new Plan(host, storeRoot(host)), options);
}

/** What `work` would do. */
export function preview(host: Host, options: JobOptions, work: Work): Job {
  const job = openJob(host, options);
  work(job);
  completePlan(job);
  return job;
}

function fingerprint({ changes }: Job): string {
  return hashOf(changes.steps.map(({ address, before, after }) => [keyOf(address), hashOf(before), after]));
}

/** Does it as one transaction. With `approved`, it does exactly what that preview showed, or nothing. */
export async function perform(host: Host, options: JobOptions, work: Work, approved?: Job): Promise<Done> {
  const { value: job, warnings } = await transact(host, storeRoot(host), (plan) => {
    const planned = createJob(plan, options);
    const reason = work(planned);
    if (approved && fingerprint(approved) !== fingerprint(planned)) {
      throw new AiswError(
        "cancelled",
        "The files have changed since the diff was shown. Nothing was changed.",
        {
          hint: "Run the command again.",
        },
      );
    }
    finish(planned, reason);
    return planned;
  });
  return { job, warnings };
}

/** Backs up the whole master as it is. */
export const backUpMaster: Work = (job) => {
  job.changes.steps.push(...masterAsSteps(job));
  return "manual";
};

/** Pushes the master, without pulling. */
export const pushOnly: Work = (job) => {
  requireMaster(job);
  push(job);
  return "sync";
};

/** `aisw sync watch`, which never pulls from a remembered source. */
export const carryAndPush: Work = (job) => {
  requireMaster(job);
  if (job.master.isInPlace) carry(job);
  return pushOnly(job);
};

/** `aisw sync`: pulls from the source, if there is one, takes the other clients' edits, and then pushes. */
export const pullAndPush: Work = (job) => {
  const source = job.options.from ?? findClient(job.state.source ?? "");
  if (!job.options.from || job.master.exists) requireMaster(job);
  if (source) pull(job, source);
  if (!job.master.exists) return "sync";
  carry(job);
  push(job);
  return "sync";
};
