import { basename, dirname, join, relative, sep } from "node:path";
import { CLIENTS } from "../../agents/clients.ts";
import { hasRuleBlocks, normalized } from "../../formats/marked-block.ts";
import { tryRead } from "../../system/errors.ts";
import { isInside, linkStatOf } from "../../system/files/files.ts";
import type { Job } from "../job/job.ts";
import { targetOf } from "../job/targets.ts";
import { ITEM_KINDS, type Kind, MOVABLE } from "../master/kinds.ts";
import { itemsAt, pathAt } from "../master/places.ts";
import { admits, getPreset, lineageOf, presetNames } from "../master/presets.ts";
import { hashOf, keyOf } from "../ownership/entries.ts";
import { itemsOf, REGISTRY } from "../resources/index.ts";
import { masterFile, NAME, ownText, replaced } from "../resources/instructions/files.ts";
import { importsIn, rebased } from "../resources/instructions/imports.ts";
import { isCommitted, wouldPublish } from "../secrets/exposure.ts";
import { findGenerator, isOutput, readGenerated } from "./generators.ts";

// Which of the clients' files and folders `sync init` takes for the source of each kind.

export interface Candidate {
  path: string;
  /** As `setup.json` has it. */
  written: string;
  /** How many items it has, or how much text of its own. */
  size: number;
  /** How many of the clients to sync read it. */
  readers: number;
  /** How many of all clients do. */
  reach: number;
  /** Equal for two places with the same items. */
  contents: string;
}

/** By kind, the best first. Without one, the kind stays in the master's own folder. */
export function candidatesFor(job: Job): Map<Kind, Candidate[]> {
  const kinds = job.scopePaths.scope === "local" ? [] : MOVABLE.filter((kind) => !needsOwnFolder(job, kind));
  const candidates = new Map(kinds.map((kind) => [kind, ranked(kind, placesOf(job, kind))]));
  // Rule files join the instructions of a client that has none, and aisw adds nothing to a source.
  const hasRules = (): boolean =>
    job.master.names("rules").length > 0 ||
    job.selection.targets("rules").some((target) => itemsOf("rules").find(job, target).length > 0);
  if (!candidates.get("instructions")?.[0]?.size && hasRules()) candidates.delete("instructions");
  return candidates;
}

/**
 * A preset could not hide an item from the clients that read its source. Links lead to the master's
 * folder, and only a copy can have the text of imports for a client that does not follow them.
 */
function needsOwnFolder(job: Job, kind: Kind): boolean {
  const { master, state } = job;
  if (kind === "instructions")
    return state.linked === true || importsIn(job, master.get(kind, NAME) ?? "", masterFile(job)).length > 0;
  const lineages = presetNames(master.setup).map((preset) =>
    lineageOf(master.setup, preset).map((each) => getPreset(master.setup, each)),
  );
  return master.names(kind).some((name) => lineages.some((lineage) => !admits(lineage, kind, name)));
}

function placesOf(job: Job, kind: Kind): Candidate[] {
  const { host, scopePaths, selection, guard } = job;
  const isProject = scopePaths.scope === "project";
  const targets = selection.targets(kind);
  // A project may have a folder, such as .agents/skills, of a client that is not on this machine.
  const everyone = [
    ...targets,
    ...(isProject ? CLIENTS.map((client) => targetOf(host, scopePaths, client)) : []),
  ];
  const found = new Map<string, Candidate>();
  for (const target of everyone) {
    for (const place of REGISTRY[kind].places?.(target) ?? []) {
      const path = tryRead(() => guard.resolve(place)).value;
      if (!path) continue;
      const written = isProject
        ? relative(scopePaths.project, path)
        : isInside(host.home, place)
          ? join("~", relative(host.home, place))
          : place;
      const candidate = found.get(path) ?? {
        path,
        written: written.replaceAll(sep, "/"),
        readers: 0,
        reach: 0,
        ...measured(job, kind, path),
      };
      found.set(path, {
        ...candidate,
        readers: candidate.readers + Number(targets.includes(target)),
        reach: candidate.reach + 1,
      });
    }
  }
  // A master that git carries must bring its sources along.
  const isShared = wouldPublish(job);
  return [...found.values()].filter(
    ({ path, size, readers }) =>
      size >= 0 &&
      size + readers > 0 &&
      (!isProject || isInside(scopePaths.project, path)) &&
      (!isShared || isCommitted(job, pathAt(path, kind, "any"))),
  );
}

/** A size below 0 rules it out. */
function measured(job: Job, kind: Kind, path: string): Pick<Candidate, "size" | "contents"> {
  if (kind !== "instructions") {
    const items = itemsAt(path, kind, true);
    const size = items.filter(
      ([, item]) => !linkStatOf(item)?.isSymbolicLink() && !job.master.isTranslation(kind, item),
    ).length;
    return { size, contents: items.map(([name]) => name).join("\n") };
  }
  const own = ownText(job, path);
  const address = { kind: "block" as const, path };
  const block = job.entries.read(address);
  const master = normalized(job.master.get(kind, NAME) ?? "");
  const isEdited = block !== undefined && hashOf(block) !== job.managedEntries.get(keyOf(address))?.hash;
  // The master's text is about to replace all that is there.
  const losesText =
    master !== "" && own !== "" && replaced(master, rebased(job, own, path, masterFile(job))) === undefined;
  const isPointer = importsIn(job, own, path).some(
    (file) =>
      [dirname(path), job.scopePaths.project].includes(dirname(file)) &&
      /^(AGENTS|CLAUDE)\.md$/.test(basename(file)),
  );
  const generator = job.master.isBlank ? findGenerator(job) : undefined;
  const generated = generator && readGenerated(job, generator);
  const isByHand = own !== "" && generated?.instructions && !isOutput(job, generated, path);
  const isUnfit = isEdited || isByHand || losesText || isPointer || hasRuleBlocks(job.entries.text(path));
  return { size: isUnfit ? -1 : own.length, contents: own };
}

/** The most items. Of instructions, the file that most clients read, unless it is only a stub. */
function ranked(kind: Kind, candidates: Candidate[]): Candidate[] {
  const largest = Math.max(...candidates.map(({ size }) => size));
  const weight = ({ size }: Candidate): number =>
    ITEM_KINDS[kind].noun ? size : Number(size * 5 >= largest);
  return candidates.toSorted((a, b) => weight(b) - weight(a) || b.readers - a.readers || b.reach - a.reach);
}

/** Those between which the user has a choice that matters. */
export function rivalsIn(candidates: Candidate[]): Candidate[] {
  const filled = candidates.filter(({ size }) => size > 0);
  return new Set(filled.map(({ contents }) => contents)).size > 1 ? filled : [];
}
