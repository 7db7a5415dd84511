import { readFileSync, type Stats, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { thisProgram } from "../system/create-host.ts";
import { sha256 } from "../system/crypto.ts";
import { bestEffort } from "../system/errors.ts";
import { makeDirectory, PRIVATE_FILE, removeFile, statOf } from "../system/files/files.ts";
import type { Host } from "../system/host.ts";
import { closeReadLog, lookAgain, notedEnv, openReadLog } from "../system/read-log.ts";
import { storeRoot } from "./root.ts";

// What a command that only reads has printed, with a list of all that it looked at. The answer stands
// for as long as each of those is found the same. A file has these fields, separated by zero bytes:
// a hash of the findings and the output, the output, and each look and its subject, but not what it found.

const FOLDER = "answers-v1";
const MAX_BYTES = 1024 * 1024;

/** There are 256 files at most. Questions that share one replace each other's answer. */
function pathOf(host: Host, words: string[]): string {
  return join(storeRoot(host), "cache", FOLDER, sha256([host.cwd, ...words].join("\0")).slice(0, 2));
}

/** Windows reports no owners. */
function isOwn(stats: Stats | undefined): boolean {
  const { user } = thisProgram();
  return stats !== undefined && (user === undefined || (stats.uid === user && (stats.mode & 0o022) === 0));
}

function hashOf(host: Host, words: string[], output: string, findings: string): string {
  const { file, user } = thisProgram();
  const asker = `${host.hostname()} ${user} ${file}\0${host.home}\0${host.cwd}`;
  return sha256(`${asker}\0${words.length}\0${words.join("\0")}\0${output}${findings}`);
}

/** What the command line printed before, if it would print the same now. */
export function recallAnswer(host: Host, words: string[]): string | undefined {
  try {
    const path = pathOf(host, words);
    const stats = statSync(path, { throwIfNoEntry: false });
    // A shell evaluates the hook, so nobody else's file counts.
    if (!stats?.isFile() || stats.size > MAX_BYTES || !isOwn(stats)) return undefined;
    const fields = readFileSync(path, "utf8").split("\0");
    let findings = "";
    for (let at = 2; at < fields.length; at += 2) {
      const subject = fields[at + 1] ?? "";
      findings += `\0${fields[at]}\0${subject}\0${lookAgain(host.env, fields[at], subject)}`;
    }
    return hashOf(host, words, fields[1] ?? "", findings) === fields[0] ? fields[1] : undefined;
  } catch {
    return undefined;
  }
}

/** Runs `command`, which returns its exit code. Its answer is kept if that is 0, and all that it looked at is known. */
export async function keepAnswer(
  host: Host,
  words: string[],
  command: (host: Host) => Promise<number>,
): Promise<number> {
  openReadLog();
  bestEffort(() => statOf(thisProgram().file));
  const code = await command({ ...host, env: notedEnv(host.env) });
  const readLog = closeReadLog();
  if (code !== 0 || !readLog) return code;
  bestEffort(() => {
    // Under sudo, it would leave files that the user cannot replace.
    if (!isOwn(statOf(storeRoot(host)))) return;
    const path = pathOf(host, words);
    const { output, findings } = readLog;
    const found = [...findings].map(([key, finding]) => `\0${key}\0${finding}`).join("");
    const fields = [hashOf(host, words, output, found), output, ...findings.keys()];
    makeDirectory(dirname(path));
    // An old file would keep its owner and mode.
    if (!isOwn(statOf(path))) removeFile(path);
    writeFileSync(path, fields.join("\0"), { mode: PRIVATE_FILE });
  });
  return code;
}
