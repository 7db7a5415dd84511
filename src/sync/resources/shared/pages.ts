import { basename, join } from "node:path";
import type { Client, Locations } from "../../../agents/client.ts";
import type { Place } from "../../../agents/scope.ts";
import { sameValue } from "../../../formats/json/json.ts";
import { normalized } from "../../../formats/marked-block.ts";
import { hasCode, tryRead } from "../../../system/errors.ts";
import { fileEntry } from "../../../system/files/entries.ts";
import { linkStatOf, readText } from "../../../system/files/files.ts";
import type { Job } from "../../job/job.ts";
import { inMaster, type Subject } from "../../job/report.ts";
import type { Target } from "../../job/targets.ts";
import { filesUnder } from "../../master/folder.ts";
import { ITEM_KINDS } from "../../master/kinds.ts";
import { itemNameProblem } from "../../master/schema.ts";
import type { DesiredEntry } from "../../ownership/desired.ts";
import { keyOf } from "../../ownership/entries.ts";
import { reconcile } from "../../ownership/reconcile.ts";
import type { Found, IsKnown, ItemRules, Resource } from "../resource.ts";
import { editNeeded, type Offer } from "./copies.ts";
import { deadLinkIn, pullItems } from "./pull-items.ts";

// Commands, rule files and subagents are pages: one text file each, which clients spell in their own ways.

export interface PageFormat<Page> {
  /** A new file gets the first. */
  ending: string;
  otherEndings?: string[];
  /** It takes a page from a subfolder. */
  nests?: boolean;
  read(text: string, path: string): Page;
  /** `undefined` if the client could not keep to what the page says. */
  write(page: Page): string | undefined;
}

export interface PageKind<Page> extends Pick<ItemRules<string>, "title" | "effect" | "isUsableBy"> {
  id: "commands" | "rules" | "subagents";
  /** Claude Code's, which is also the master's. */
  format: PageFormat<Page>;
  supportIn(
    client: Client,
  ): { format: PageFormat<Page>; folders(place: Place): Locations | undefined } | undefined;
  /** A client's page as the master's text. What that client never got stays as `old` has it. */
  toMaster(page: Page, old: Page | undefined, format: PageFormat<Page>, path: string): string;
  /** Why no client can use it. */
  fault(page: Page): string | undefined;
  /** Why it is not taken from a client, or from the user. */
  refusal?(name: string, text: string, page?: Page): string | undefined;
  place(job: Job, name: string, page: Page): DesiredEntry[];
  /** Edited copies in a client that has no folder for the kind. */
  editsElsewhere?(job: Job, source: Target): Found<string>[];
  afterPush?(job: Job, wants: DesiredEntry[]): void;
}

export function masterPage<Page>(
  { master }: Job,
  { id, format }: Pick<PageKind<Page>, "id" | "format">,
  name: string,
): Page {
  return format.read(master.get(id, name) ?? "", master.pathOf(id, name));
}

export function pageResource<Page>(kind: PageKind<Page>): Resource<string> {
  const { id, title, effect, isUsableBy } = kind;
  const find: ItemRules<string>["find"] = (job, source, isKnown) => [
    ...findPages(job, kind, source, isKnown),
    ...(kind.editsElsewhere?.(job, source) ?? []),
  ];
  return {
    push: (job) => pushPages(job, kind),
    pull: (job, source) => pullItems(job, source, id, find(job, source)),
    places({ client, place }) {
      const support = kind.supportIn(client);
      return (support?.format === kind.format && support.folders(place)?.writes) || [];
    },
    validate: (job, name) => editNeeded(job, id, name, kind.fault(masterPage(job, kind, name))),
    items: {
      title,
      find,
      effect,
      isUsableBy,
      problem: (name, text) => kind.refusal?.(name, text) ?? itemNameProblem(id, name),
    },
  };
}

function pushPages<Page>(job: Job, kind: PageKind<Page>): void {
  const wants = job.preset.names(kind.id).flatMap((name) => {
    // A source is a client's own folder, in which a broken file is no reason to stop.
    const page = tryRead(() => masterPage(job, kind, name));
    if (page.kind !== "unknown") return page.value ? kind.place(job, name, page.value) : [];
    if (!job.master.sourceOf(kind.id) || !hasCode(page.error, "corrupt_file")) throw page.error;
    job.report.notice("skipped", inMaster(kind.id, name), page.error.message.replace(/\.$/, ""));
    job.selection.leave(inMaster(kind.id, name));
    return [];
  });
  reconcile(job, kind.id, withoutClashes(job, kind.id, wants), { acceptsFromDisk: true });
  kind.afterPush?.(job, wants);
}

export function flatName(name: string): string {
  return name.replaceAll("/", "-");
}

/** The user's own file in a subfolder stays where it is. */
export function pathIn<Page>(folder: string, name: string, { ending, nests }: PageFormat<Page>): string {
  const nested = join(folder, name + ending);
  return nests || linkStatOf(nested) ? nested : join(folder, flatName(name) + ending);
}

/** What the file at `path` should hold: `verbatim`, which is the master's own text, or else its translation. */
export function offerPage<Page>(
  job: Job,
  page: Page,
  format: PageFormat<Page>,
  path: string,
  verbatim?: string,
): Offer {
  const spelled = (each: Page): string | undefined => {
    const text = format.write(each);
    return text && normalized(text);
  };
  const accepts = (): boolean => {
    const found = tryRead(() => format.read(readText(job.guard.resolve(path)) ?? "", path)).value;
    return found !== undefined && (sameValue(found, page) || spelled(found) === (spelled(page) ?? false));
  };
  return {
    address: { kind: "file", path },
    content: fileEntry(verbatim ?? format.write(page) ?? ""),
    accepts,
  };
}

/** Names the keys of a page that the client does not get. */
export function reportUnused(
  job: Job,
  subject: Subject,
  page: { settings: object; clients: object },
  isMastersFormat: boolean,
  unmissed: string[] = [],
): void {
  const others = Object.entries(page.clients).flatMap(([id, keys]) =>
    subject.clients.includes(id) ? [] : Object.keys(keys ?? {}),
  );
  const unused = [...(isMastersFormat ? [] : Object.keys(page.settings)), ...others].filter(
    (key) => !unmissed.includes(key),
  );
  if (unused.length > 0)
    job.report.notice(
      "caveat",
      subject,
      `it does not get ${unused.join(", ")}, which only another client knows`,
    );
}

function findPages<Page>(
  job: Job,
  kind: PageKind<Page>,
  { client, place }: Target,
  isKnown?: IsKnown,
): Found<string>[] {
  const support = kind.supportIn(client);
  if (!support) return [];
  const { format } = support;
  const { nests, foreign } = ITEM_KINDS[kind.id];
  const flattened = new Map(
    format.nests
      ? []
      : job.master
          .names(kind.id)
          .toReversed()
          .map((name) => [flatName(name), name]),
  );
  return (support.folders(place)?.writes ?? [])
    .map((folder) => job.guard.resolve(folder))
    .flatMap((folder) =>
      filesUnder(folder).flatMap((file) => {
        const ending = [format.ending, ...(format.otherEndings ?? [])].find((each) => file.endsWith(each));
        if (!ending || foreign?.test(`${basename(folder)}/${file}`)) return [];
        const address = { kind: "file" as const, path: join(folder, file) };
        const stem = (nests ? file : basename(file)).slice(0, -ending.length);
        const name = job.managedEntries.get(keyOf(address))?.name ?? flattened.get(stem) ?? stem;
        const content = isKnown?.(name, address)
          ? undefined
          : readPage(job, kind, format, name, address.path);
        return content ? { name, address, ...content } : [];
      }),
    );
}

function readPage<Page>(
  job: Job,
  kind: PageKind<Page>,
  format: PageFormat<Page>,
  name: string,
  path: string,
): Omit<Found<string>, "name"> | undefined {
  try {
    const dead = deadLinkIn(path);
    if (dead) return { problem: dead };
    const text = readText(job.guard.resolve(path)) ?? "";
    if (text.trim() === "") return undefined;
    const page = format.read(text, path);
    const stored = job.master.get(kind.id, name);
    const old = stored === undefined ? undefined : masterPage(job, kind, name);
    if (old && text !== stored && format.write(old) === text) return { item: stored, generated: true };
    const item = format === kind.format ? text : kind.toMaster(page, old, format, path);
    const problem = kind.refusal?.(name, item, page);
    return problem ? { problem } : { item };
  } catch (error) {
    if (!hasCode(error, "corrupt_file")) throw error;
    return { problem: error.message.replace(/\.$/, "") };
  }
}

/** Leaves out the later of two items that a client would keep under one name. */
function withoutClashes(job: Job, resource: Subject["resource"], wants: DesiredEntry[]): DesiredEntry[] {
  const first = new Map<string, string>();
  return wants.filter(({ name, address }) => {
    const rival = address.kind === "block" ? name : (first.get(address.path) ?? name);
    first.set(address.path, rival);
    if (rival !== name)
      job.report.notice(
        "warning",
        inMaster(resource, name),
        `some clients lack it, since ${rival} has its file name there`,
      );
    return rival === name;
  });
}
