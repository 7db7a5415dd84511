import { dirname, join } from "node:path";
import { AiswError, tryRead } from "../errors.ts";
import { exists, readText } from "../files/files.ts";
import type { Host } from "../host.ts";

// On Windows only cmd.exe can run a batch file, and it takes its arguments for code.

export interface Invocation {
  program: string;
  args: string[];
  /** The arguments are quoted already. */
  verbatim?: boolean;
}

/** The last line of the launcher that npm writes for a program, or for a Node script with its flags. */
const NPM_LAUNCHER = /(?:^|& (?<node>"%_prog%") +(?<flags>[^"%\r\n]*))"%dp0%\\(?<target>[^"%]+)" +%\*\s*$/m;

/** Whether cmd.exe would not pass `text` on as it is. */
export function isSpecialToCmd(text: string): boolean {
  return /[&|<>^%!"()\r\n]/.test(text);
}

function npmTarget(path: string, args: string[], findNode: () => string | undefined): Invocation | undefined {
  const text = tryRead(() => readText(path)).value ?? "";
  const { node, flags = "", target } = NPM_LAUNCHER.exec(text)?.groups ?? {};
  // One that sets variables of its own, or starts another interpreter, has to be run.
  if (!target || /^@?SET (?!dp0=)/m.test(text)) return undefined;
  const file = join(dirname(path), target);
  if (!node) return /\.exe$/i.test(file) ? { program: file, args } : undefined;
  const program =
    text.includes('SET "_prog=node"') && ([join(dirname(path), "node.exe")].find(exists) ?? findNode());
  return program ? { program, args: [...flags.split(" ").filter(Boolean), file, ...args] } : undefined;
}

function quoted(text: string): string {
  return `"${text.replace(/(\\*)("|$)/g, (_, slashes, quote) => slashes + slashes + (quote && '\\"'))}"`;
}

function withCarets(text: string): string {
  return text.replace(/[()[\]%!^"`<>&|;, *?]/g, "^$&");
}

/** What an npm launcher would start is started directly, so that its arguments never pass through cmd.exe. */
export function batchInvocation(
  host: Host,
  path: string,
  args: string[],
  findNode: () => string | undefined,
): Invocation {
  const direct = npmTarget(path, args, findNode);
  if (direct) return direct;
  if (args.some((arg) => /[\r\n]/.test(arg))) {
    throw new AiswError(
      "invalid_input",
      `${path} is a batch file, and cmd.exe would cut its arguments at the line break.`,
      {
        hint: "Pipe that text in, or start the program behind the batch file.",
      },
    );
  }
  // cmd.exe reads the arguments twice: on its own command line, and where the file passes them on.
  const line = [
    /[%!]/.test(path) ? withCarets(path) : `"${path}"`,
    ...args.map((arg) => withCarets(withCarets(quoted(arg)))),
  ].join(" ");
  return { program: host.env.ComSpec ?? "cmd.exe", args: ["/d", "/s", "/c", `"${line}"`], verbatim: true };
}
