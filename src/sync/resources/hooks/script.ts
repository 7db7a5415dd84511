import { basename, isAbsolute, resolve } from "node:path";
import type { Hook } from "../../../agents/shared/hooks.ts";
import { textAt } from "../../../formats/json/json.ts";
import { exists } from "../../../system/files/files.ts";
import { findProgram } from "../../../system/processes/programs.ts";
import type { Job } from "../../job/job.ts";

const INTERPRETER = /^((ba|z|da)?sh|node|bun|python[\d.]*|ruby|perl)$/;
const BUILT_IN =
  /^(\[+|\.|:|!|if|for|while|case|cd|echo|printf|test|true|false|exit|exec|eval|set|export|read|source|command|type|trap|umask)$/;

/** The program or script that the hook starts with, if it is surely not there. Anything that takes a shell to tell is left alone. */
export function missingScript({ host, scopePaths }: Job, { handler }: Hook): string | undefined {
  const words = textAt(handler, "command")?.match(/(?:"[^"]*"|'[^']*'|[^\s;|&<>"'])+/g) ?? [];
  // A user's hook runs in every project.
  const project = scopePaths.scope === "user" ? undefined : scopePaths.project;
  const [program, script] = words.slice(0, 2).map((word) =>
    word
      .replace(/["']/g, "")
      .replace(/^(~|\$HOME|\$\{HOME\})(?=\/)/, () => host.home)
      .replace(/^\$\{?CLAUDE_PROJECT_DIR\}?(?=\/)/, (variable) => project ?? variable),
  );
  const isMissing = (word: string | undefined): word is string =>
    !!word &&
    word.includes("/") &&
    !/[$`=*({\\]/.test(word) &&
    (isAbsolute(word) || project !== undefined) &&
    !exists(resolve(project ?? "", word));
  if (!program || BUILT_IN.test(program)) return undefined;
  if (/^[\w.-]+$/.test(program) && !findProgram(host, program)) return program;
  return [program, INTERPRETER.test(basename(program)) ? script : undefined].find(isMissing);
}
