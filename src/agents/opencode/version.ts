import { dirname, join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { textAt, tryJson } from "../../formats/json/json.ts";
import { programVersion } from "../../store/program-versions.ts";
import { AiswError, attempt } from "../../system/errors.ts";
import { realPath } from "../../system/files/files.ts";
import { findProgram } from "../../system/processes/programs.ts";
import type { Override } from "../agent.ts";

// Only OpenCode 1 reads auth.json. Nothing in its data folder tells the versions apart, so the program must.

function installed(plan: Plan): { program: string; major?: number } | undefined {
  const { host } = plan;
  // Its installer's folder is on PATH only where a start-up file has run.
  const program =
    findProgram(host, "opencode") ??
    findProgram({ ...host, env: { PATH: join(host.home, ".opencode", "bin") } }, "opencode");
  if (!program) return undefined;
  // An npm installation says its version without being started.
  const manifest = tryJson(attempt(() => plan.read(join(dirname(realPath(program)), "..", "package.json"))));
  const version = textAt(manifest, "name")?.includes("opencode")
    ? textAt(manifest, "version")
    : programVersion(plan, program);
  const major = /(\d+)\.\d+/.exec(version ?? "")?.[1];
  return { program, major: major === undefined ? undefined : Number(major) };
}

export function requireVersion1(plan: Plan): void {
  const { program, major = 1 } = installed(plan) ?? {};
  if (major < 2) return;
  throw new AiswError(
    "unsupported_store",
    `OpenCode ${major} (${program}) keeps its logins in a database, which aisw can neither read nor change.`,
    { hint: "Switch its accounts with OpenCode itself", command: "opencode auth switch" },
  );
}

export function versionDoubts(plan: Plan): Override[] {
  const found = installed(plan);
  if (!found || found.major !== undefined) return [];
  const doubt = `${found.program} does not say its version, and only OpenCode 1 reads the login that aisw writes`;
  return [{ name: "version", file: found.program, doubt }];
}
