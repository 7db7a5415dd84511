import { basename, isAbsolute, join } from "node:path";
import { AiswError } from "../../system/errors.ts";
import { exists, isInside, listDirectory } from "../../system/files/files.ts";
import { type Host, userPath } from "../../system/host.ts";
import { filesUnder } from "./folder.ts";
import { ITEM_KINDS, isFolder, type Kind } from "./kinds.ts";
import type { ScopePaths } from "./scope-paths.ts";

// A place holds one kind of item: a folder of them, or the file of the instructions. It is in the
// master's own folder, or it is a source: one that a client reads too.

function patternOf(kind: Kind): [folder: string, ending?: string] {
  return (ITEM_KINDS[kind].path ?? "").replace(/\/$/, "").split("*") as [string, string?];
}

export function ownPlace({ master }: ScopePaths, kind: Kind): string {
  return join(master, patternOf(kind)[0]);
}

export function pathAt(place: string, kind: Kind, name: string): string {
  const [, ending] = patternOf(kind);
  return ending === undefined ? place : join(place, name + ending);
}

/** Each item's path, by name. A source may hold other things too, and subfolders that say nothing of a name. */
export function itemsAt(place: string, kind: Kind, isSource: boolean): [name: string, path: string][] {
  const [, ending] = patternOf(kind);
  if (ending === undefined) return exists(place) ? [[kind, place]] : [];
  const { nests, mainFile = "", foreign } = ITEM_KINDS[kind];
  return (nests || (isSource && !isFolder(kind)) ? filesUnder(place) : listDirectory(place))
    .filter((file) => !file.startsWith(".") && file.endsWith(ending))
    .filter(
      (file) =>
        !isSource || (exists(join(place, file, mainFile)) && !foreign?.test(`${basename(place)}/${file}`)),
    )
    .map((file) => [
      (nests ? file : basename(file)).slice(0, -ending.length || undefined),
      join(place, file),
    ]);
}

/** Where an entry of `sources` leads. A project's stays in the project, and the user's holds on every machine. */
export function sourcePath(
  host: Host,
  { scope, project, master }: ScopePaths,
  kind: Kind,
  written: string,
): string {
  const path = scope === "project" ? join(project, written) : userPath({ ...host, cwd: master }, written);
  if (scope !== "project" || (isInside(project, path) && !isAbsolute(written))) return path;
  throw new AiswError(
    "corrupt_file",
    `In ${join(master, "setup.json")}, sources.${kind} leads out of the project.`,
    {
      hint: "Nothing was changed. Write a path from the project's root, such as .agents/skills.",
    },
  );
}
