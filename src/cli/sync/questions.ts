import type { Job } from "../../sync/job/job.ts";
import type { JobOptions } from "../../sync/job/options.ts";
import { ApprovalNeeded } from "../../sync/job/path-guard.ts";
import { actionId, isChange, itemId, type Resolution } from "../../sync/job/report.ts";
import { Unenforceable } from "../../sync/resources/permissions/strictness.ts";
import { preview, type Work } from "../../sync/sync.ts";
import { AiswError } from "../../system/errors.ts";
import { promptStreams } from "../../system/terminal.ts";
import type { App } from "../app.ts";
import { printable } from "../terminal/output.ts";
import { answered, ask, canPrompt, pick } from "../terminal/prompts.ts";
import { actionLines, labelOf, titlesOf } from "./report.ts";

// What a sync asks on a terminal before it shows its diff. Each answer goes into `options`.

const MEANINGS: Record<Resolution, string> = {
  skip: "keep what is there",
  overwrite: "take the other version",
  append: "keep it as my own text or entry",
  take: "take it into the master, for every client",
  except: "let it differ in this client, now and later",
  without: "keep it from this client only",
  remove: "remove it everywhere",
};

/** Asks until the plan needs no more approvals. */
export function previewWithApprovals(app: App, options: JobOptions, work: Work): Job {
  const declined = new Set<string>();
  const grant = (id: string): void => {
    if (options.trust !== true) options.trust = new Set([...(options.trust ?? []), id]);
  };
  for (;;) {
    try {
      const job = preview(app.host, options, work);
      const open = canPrompt(app) ? job.report.requests.filter(({ id }) => !declined.has(id)) : [];
      if (open.length === 0) return job;
      for (const { id, question } of open) (ask(app, question) ? grant : declined.add.bind(declined))(id);
    } catch (error) {
      if (error instanceof ApprovalNeeded && canPrompt(app) && ask(app, error.request.question))
        grant(error.request.id);
      else if (error instanceof Unenforceable && canPrompt(app) && !options.target && leaveOut(app, error))
        options.withoutPermissions = error.clients;
      else throw error;
    }
  }
}

function leaveOut(app: App, { message, clients }: Unenforceable): boolean {
  const details = [message.replace(/ Nothing was changed\.$/, "")];
  return ask(app, `Sync no permissions to ${titlesOf(clients)}, now and later?`, { details });
}

export async function pickItems(app: App, options: JobOptions, { report }: Job): Promise<void> {
  if (!canPrompt(app))
    throw new AiswError("invalid_input", "--interactive needs a terminal.", {
      hint: "Narrow the sync with --only and --target.",
    });
  const items = new Map(
    report.actions
      .filter(({ resource }) => resource !== "vault")
      .map((action) => [itemId(action), printable(labelOf(action))]),
  );
  if (items.size === 0) return;
  const { multiselect } = await import("@clack/prompts");
  const choices = [...items].map(([value, label]) => ({ value, label }));
  const message = "What do you want to sync? (space selects)";
  const picked = answered<string[]>(
    await multiselect({
      message,
      options: choices,
      initialValues: [...items.keys()],
      required: false,
      maxItems: 15,
      ...promptStreams(),
    }),
  );
  options.unpicked = new Set([...items.keys()].filter((id) => !picked.includes(id)));
}

export async function settleConflicts(app: App, options: JobOptions, { report }: Job): Promise<void> {
  options.resolutions = new Map();
  for (const action of report.actions.filter((each) => !isChange(each) && each.choices?.length)) {
    app.output.note(actionLines([{ ...action, reason: undefined }], "usual"));
    const choices = (["skip", ...(action.choices ?? [])] as Resolution[]).map((value) => ({
      value,
      hint:
        value === "overwrite" && action.clients.length > 0
          ? "write the master's version here"
          : MEANINGS[value],
    }));
    // The rest names the commands that do what the choices do.
    const cause = action.reason?.replace(/; to .*/s, "");
    options.resolutions.set(
      actionId(action),
      (await pick(printable(`Conflict: ${cause}.`), choices)) as Resolution,
    );
  }
}

export async function askLine(message: string, { required = true } = {}): Promise<string> {
  const { text } = await import("@clack/prompts");
  const validate = (value: string | undefined): string | undefined =>
    required && !value?.trim() ? "This is needed." : undefined;
  return (answered<string>(await text({ message, validate, ...promptStreams() })) ?? "").trim();
}

/** For an `add` that was given too little. */
export function requirePrompt(app: App, missing: string, example: string): void {
  if (!canPrompt(app))
    throw new AiswError("usage", `Give ${missing}; asking needs a terminal.`, {
      hint: `For example: ${example}`,
    });
}
