import { join } from "node:path";
import type { Plan } from "../apply/plan.ts";
import { sha256 } from "../system/crypto.ts";
import { bestEffort, tryRead } from "../system/errors.ts";
import { exists, readText, statOf, writeNote } from "../system/files/files.ts";
import { runProgram } from "../system/processes/programs.ts";

// A version manager's shim stays the same while the program behind it changes.
const SHIM_BYTES = 20 * 1024 * 1024;
const SHIM_MS = 60_000;

const answers = new WeakMap<Plan, Map<string, string | undefined>>();

/** What `program --version` prints. Starting an agent is slow, so the answer is kept while its file stays the same. */
export function programVersion(plan: Plan, program: string): string | undefined {
  const known = answers.get(plan) ?? new Map();
  answers.set(plan, known);
  if (!known.has(program)) known.set(program, findVersion(plan, program));
  return known.get(program);
}

function findVersion({ host, root }: Plan, program: string): string | undefined {
  const { ino, size = 0, mtimeMs } = statOf(program) ?? {};
  const identity = `${ino} ${size} ${mtimeMs}\n`;
  const path = join(root, "cache", `version-v1-${sha256(program).slice(0, 16)}`);
  const kept = tryRead(() => readText(path)).value;
  const isFresh = (): boolean => size > SHIM_BYTES || Date.now() - (statOf(path)?.mtimeMs ?? 0) < SHIM_MS;
  if (kept?.startsWith(identity) && isFresh()) return kept.slice(identity.length);
  const { status, stdout } = runProgram(host, program, ["--version"]);
  if (status === 0 && exists(root)) bestEffort(() => writeNote(path, identity + stdout));
  return status === 0 ? stdout : undefined;
}
