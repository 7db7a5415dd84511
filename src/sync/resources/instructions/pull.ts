import { normalized, splitMarked } from "../../../formats/marked-block.ts";
import { fileEntry } from "../../../system/files/entries.ts";
import type { Job } from "../../job/job.ts";
import { inMaster } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { baseOf } from "../../ownership/desired.ts";
import { hashOf, keyOf } from "../../ownership/entries.ts";
import { leakIn } from "../../secrets/exposure.ts";
import { fileFor, forgetPulledText, isLinkAsText, masterFile, NAME, ownText, replaced } from "./files.ts";
import { importsIn, rebased } from "./imports.ts";

/** Takes a client's own text into the master, in place of what was pulled from it before. */
export function pullInstructions(job: Job, { client, place }: Target): void {
  const spec = client.instructions(place);
  const subject = inMaster("instructions", NAME);
  if (!spec || !job.selection.isPicked(subject)) return;
  const headed = Object.keys(spec.headers ?? {}).map((path) => fileFor(job, path));
  const files = [...(spec.through ? [spec.through] : []), ...spec.writes].map((path) => fileFor(job, path));
  const toMaster = (text: string, path: string): string => rebased(job, text, path, masterFile(job));
  const path = files.find(
    (file) => ownText(job, file, headed.includes(file)) !== "" && !isLinkAsText(job, file),
  );
  const master = normalized(job.master.get("instructions", NAME) ?? "");
  const last = job.state.pulled_text?.[client.id]?.text;
  const masterSpot = job.master.addressOf("instructions", NAME);
  const take = (text: string): void => job.changes.putItem("instructions", NAME, `${text}\n`);

  if (path === undefined) {
    // Text that appears there later is new, and no successor of what the master has.
    forgetPulledText(job, files);
    // A block that the user edited is the newest form of the whole.
    for (const file of files) {
      const address = { kind: "block" as const, path: file };
      const [block, managed] = [
        job.entries.read(address) as string | undefined,
        job.managedEntries.get(keyOf(address)),
      ];
      const isNews = managed
        ? hashOf(block) !== managed.hash || (master === "" && job.options.from)
        : master === "";
      if (!block || /^@\S+$/.test(block) || !isNews) continue;
      const flattens = !spec.imports && importsIn(job, master, masterFile(job)).length > 0;
      const isSafe = master === "" || (managed?.base === baseOf(job, "instructions", NAME) && !flattens);
      const reason = flattens
        ? `the edited block in ${file} would replace its imports with their text`
        : `both it and the block in ${file} have changed`;
      if (
        !isSafe &&
        job.changes.settleConflict(subject, masterSpot, fileEntry(block), reason, ["overwrite"]) === "skip"
      )
        return;
      take(toMaster(block, file));
      if (managed)
        job.managedEntries.set(keyOf(address), {
          ...managed,
          hash: hashOf(block),
          base: baseOf(job, "instructions", NAME),
        });
      return;
    }
    return;
  }
  const text = toMaster(ownText(job, path, headed.includes(path)), path);
  const leak = text === last ? undefined : leakIn(job, "instructions", text, path);
  if (leak) {
    job.report.notice("warning", { ...subject, clients: [client.id] }, `they were not pulled: ${leak}`);
    return;
  }
  const isKnown =
    replaced(master, text) !== undefined || (text === last && (master !== "" || !job.options.from));
  // An editor may have turned a link to the master into a copy of it.
  const isSuccessor = master === "" || (last === undefined && replaced(text, master) !== undefined);
  const updated = isSuccessor ? text : last && replaced(master, last, text);
  if (updated && (text !== last || !isKnown) && (last !== undefined || !isKnown)) {
    take(updated);
    const { before, block = "", after } = splitMarked(job.entries.text(path), path);
    if (normalized(before) && normalized(after) && !/^(@\S+)?$/.test(block))
      job.report.notice(
        "warning",
        subject,
        `the text below aisw's block in ${path} joins the text above it. Check that it is under the right heading in ${masterFile(job)}`,
      );
  } else if (!isKnown) {
    // Two clients' texts are both kept, but an edit on each side of one text needs a decision.
    const reason = `both the master and ${path} have changed since the last pull`;
    const isFirst = last === undefined && job.options.onConflict === undefined;
    const resolution = isFirst
      ? "append"
      : job.changes.settleConflict(subject, masterSpot, fileEntry(text), reason, ["overwrite", "append"]);
    if (resolution === "skip") return;
    take(resolution === "append" ? `${master}\n\n${text}` : text);
  }
  job.state.pulled_text = { ...job.state.pulled_text, [client.id]: { path, text } };
}
