import { basename, dirname, join, relative, resolve, sep } from "node:path";
import type { Instructions } from "../../../agents/client.ts";
import { outsideBlock } from "../../../formats/marked-block.ts";
import { AiswError, tryRead } from "../../../system/errors.ts";
import { ENTRY_LIMIT } from "../../../system/files/entries.ts";
import { isInside, readText, realPath, statOf } from "../../../system/files/files.ts";
import { ignoredByGit } from "../../../system/processes/git.ts";
import type { Job } from "../../job/job.ts";
import { inMaster } from "../../job/report.ts";

// `@path` in instructions, as Claude Code reads it: anywhere but in code, relative to the file.

const DEPTH_LIMIT = 5;
const FENCE = /^\s*(`{3,}|~{3,})/;
const SPAN_OR_IMPORT = /`[^`]*`|(?<=^|\s)@((?:\\ |[^\s`])+)/g;

interface Import {
  /** As it is written, without `@`. */
  written: string;
  path: string;
}

const verdicts = new WeakMap<Job, Map<string, boolean>>();

/** Whether git ignores a file whose text would go into one that it tracks. It need not exist, as in a fresh clone. */
function isPrivate(job: Job, path: string): boolean {
  const { scope, project } = job.scopePaths;
  const shared = join(project, "AGENTS.md");
  if (scope !== "project" || path === shared || !isInside(project, path)) return false;
  const known = verdicts.get(job) ?? new Map<string, boolean>();
  verdicts.set(job, known);
  if (!known.has(path)) {
    const real = realPath(path);
    const ignored = ignoredByGit(job.host, project, [shared, isInside(project, real) ? real : path]);
    known.set(path, [path, real].some((each) => ignored.has(each)) && !ignored.has(shared));
    if (known.get(path) && job.options.from)
      job.report.notice(
        "warning",
        inMaster("instructions", "instructions"),
        `git ignores ${path}, so its text is not copied`,
      );
  }
  return known.get(path) === true;
}

/** Gives each line and its imports to `change`, with a function that respells them. */
function mapLines(
  job: Job,
  text: string,
  file: string,
  change: (imports: Import[], respell: (spell: (found: Import) => string) => string) => string,
): string {
  let fence: string | undefined;
  const find = (word: string): Import | undefined =>
    [word, word.replace(/[.,;:!?)]{1,4}$/, "")]
      .map((written) => ({
        written,
        path: resolve(
          dirname(file),
          written.replaceAll("\\ ", " ").replace(/^~(?=\/)/, () => job.host.home),
        ),
      }))
      .find(
        ({ path }) =>
          tryRead(() => statOf(path)).value?.isFile() || (path.endsWith(".md") && isPrivate(job, path)),
      );
  const lines = text.split("\n").map((line) => {
    const mark = FENCE.exec(line)?.[1];
    if (mark && (!fence || mark.startsWith(fence))) fence = fence ? undefined : mark;
    if (fence || mark || !line.includes("@")) return line;
    const imports = [...line.matchAll(SPAN_OR_IMPORT)].flatMap(([, word]) => (word && find(word)) || []);
    const respell = (spell: (found: Import) => string): string =>
      line.replace(SPAN_OR_IMPORT, (match, word?: string) => {
        const found = word && find(word);
        return found ? spell(found) + word.slice(found.written.length) : match;
      });
    return imports.length > 0 ? change(imports, respell) : line;
  });
  return lines.join("\n");
}

/** The real paths of the files that the text imports itself. */
export function importsIn(job: Job, text: string, file: string): string[] {
  const paths: string[] = [];
  mapLines(job, text, file, (imports) =>
    String(
      paths.push(
        ...imports.flatMap(({ path }) =>
          isPrivate(job, path) ? [] : job.guard.resolve(path, { from: file }),
        ),
      ),
    ),
  );
  return paths;
}

/** Whether a client gets the text of every file that `text` imports. */
export function followsImports(
  job: Job,
  { imports, importsWithin }: Instructions,
  text: string,
  file: string,
): boolean {
  if (imports) return true;
  const paths = importsIn(job, text, file);
  const isNear = (path: string): boolean =>
    importsWithin !== undefined && isInside(realPath(importsWithin), path);
  return paths.length === 0 || (paths.every(isNear) && !/(^|\s)@~\//.test(text));
}

/** The text as it must be in `reader`, with each imported file's own text in place, once. A private file stays an import. */
export function inlined(
  job: Job,
  text: string,
  file: string,
  reader: string,
  seen: Set<string> = new Set([reader, job.guard.resolve(file)]),
  depth = 0,
): string {
  const kept = ({ path }: Import): string => (isPrivate(job, path) ? importLine(reader, path) : "");
  return mapLines(job, text, file, (imports, respell) => {
    const contents = imports.flatMap(({ path }) => {
      if (isPrivate(job, path)) return [];
      const real = job.guard.resolve(path, { from: file });
      if (seen.has(real) || depth >= DEPTH_LIMIT) return [];
      seen.add(real);
      if ((statOf(real)?.size ?? 0) > ENTRY_LIMIT)
        throw new AiswError("invalid_input", `${file} imports ${real}, which is too large.`, {
          hint: "Shorten that file, or take out the import.",
        });
      return inlined(job, outsideBlock(readText(real) ?? "", real), real, reader, seen, depth + 1);
    });
    const sentence =
      respell(kept)
        .replace(/^\s*[-*]/, "")
        .trim() === ""
        ? []
        : [respell((found) => kept(found) || basename(found.path))];
    return [...sentence, ...contents].join("\n\n");
  });
}

function spelled(path: string): string {
  return `@${path.replaceAll(sep, "/").replaceAll(" ", "\\ ")}`;
}

/** What makes `file` import `path`. */
export function importLine(file: string, path: string): string {
  return spelled(relative(dirname(file), path));
}

/** The text as it must be written in the file `to`, so that its imports still name the same files. */
export function rebased(job: Job, text: string, from: string, to: string): string {
  const { home } = job.host;
  const spell = ({ path }: Import): string => {
    if (job.scopePaths.scope === "project" && isInside(job.scopePaths.project, path))
      return importLine(to, path);
    return spelled(isInside(home, path) ? `~/${relative(home, path)}` : path);
  };
  return mapLines(job, text, from, (_imports, respell) => respell(spell));
}
