import { dirname, join } from "node:path";
import { Plan } from "../../apply/plan.ts";
import { textAt, tryJson } from "../../formats/json/json.ts";
import { programVersion } from "../../store/program-versions.ts";
import { storeRoot } from "../../store/root.ts";
import { memoized } from "../../system/collections.ts";
import { tryRead } from "../../system/errors.ts";
import { realPath } from "../../system/files/files.ts";
import type { Host } from "../../system/host.ts";
import { findProgram } from "../../system/processes/programs.ts";
import type { Override } from "../agent.ts";

// Versions 1 and 2 keep logins in different places, and can have run in the same folder.

export function installed(plan: Plan): { program: string; major?: number } | undefined {
  const { host } = plan;
  // Its installer's folder is on PATH only where a start-up file has run.
  const program =
    findProgram(host, "opencode") ??
    findProgram({ ...host, env: { PATH: join(host.home, ".opencode", "bin") } }, "opencode");
  if (!program) return undefined;
  // An npm installation says its version without being started.
  const manifest = tryJson(
    tryRead(() => plan.read(join(dirname(realPath(program)), "..", "package.json"))).value,
  );
  const version = textAt(manifest, "name")?.includes("opencode")
    ? textAt(manifest, "version")
    : programVersion(plan, program);
  const major = /(\d+)\.\d+/.exec(version ?? "")?.[1];
  return { program, major: major === undefined ? undefined : Number(major) };
}

export function isVersion2(plan: Plan): boolean {
  return (installed(plan)?.major ?? 1) >= 2;
}

/** For callers without a plan. */
export const hasVersion2: (host: Host) => boolean = memoized(
  (host: Host) => isVersion2(new Plan(host, storeRoot(host))),
  new WeakMap(),
);

export function versionDoubts(plan: Plan): Override[] {
  const found = installed(plan);
  if (!found || (found.major !== undefined && found.major <= 2)) return [];
  const version = found.major === undefined ? "does not say its version" : `is version ${found.major}`;
  const doubt = `${found.program} ${version}, and aisw knows where versions 1 and 2 keep their logins`;
  return [{ name: "version", file: found.program, doubt }];
}
