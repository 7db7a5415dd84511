import type { Server } from "../../agents/shared/mcp.ts";
import { literalOf } from "../../formats/references.ts";
import { type Check, guarded } from "../../system/checks.ts";
import { statOf } from "../../system/files/files.ts";
import { withVariables } from "../../system/host.ts";
import { findCommand, posixQuote } from "../../system/processes/programs.ts";
import type { Job } from "../job/job.ts";
import { LISTED, type Listed } from "../pull.ts";
import { requireMaster } from "../push.ts";
import { expanded, masterFile, NAME } from "../resources/instructions/files.ts";
import { portable } from "../resources/mcp/entry.ts";
import { unresolvedIn } from "../resources/mcp/push.ts";
import { skillProblem } from "../resources/skills/push.ts";
import { masterSubagent } from "../resources/subagents/push.ts";
import { hasSecret } from "../secrets/detect.ts";
import { idlePatterns } from "./edit-items.ts";

function checkServer(job: Job, name: string, server: Server): Check[] {
  const findings: Check[] = [];
  const add = (status: Check["status"], detail: string, fix: string): number =>
    findings.push({ name: `mcp/${name}`, status, detail, fix });
  const unset = unresolvedIn(job, server);
  if (unset.length > 0)
    add("fail", `${unset.join(", ")} is not set`, `Export it, or add it to ${job.vault.paths[0]}`);
  const command = server.disabled ? undefined : literalOf(portable(server).command ?? "");
  const host = { ...job.host, env: withVariables(job.host.env, server.env ?? {}), cwd: job.site.project };
  if (command && !server.cwd && !findCommand(host, command))
    add("fail", `${command} is not on PATH`, "Install it, or give its full path.");
  if (hasSecret(server))
    add(
      "warn",
      "it has what looks like a secret in the master",
      `Write \${NAME} there, and put the value in ${job.vault.paths[0]}`,
    );
  return findings;
}

/** Only an error in reading them or their imports is a finding. */
function checkInstructions(job: Job): Check[] {
  expanded(job, job.master.get("instructions", NAME) ?? "", masterFile(job), "");
  return [];
}

/** Checks the master and its vault. The first finding is about the master as a whole. */
export function validate(job: Job): Check[] {
  const { master, site } = job;
  const whole = guarded(`setup/${site.scope}`, () => {
    requireMaster(job);
    const counts = LISTED.map((kind) => `${kind}: ${job.names(kind).length}`).join(", ");
    return [{ name: `setup/${site.scope}`, status: "pass", detail: `${master.folder} (${counts})` }];
  });
  if (whole[0]?.status === "fail") return whole;
  const each = (kind: Listed, check: (name: string) => Check[]): Check[] =>
    job.names(kind).flatMap((name) => guarded(`${kind}/${name}`, () => check(name)));
  const content = (kind: "skills" | "subagents", name: string, detail: string | undefined): Check[] =>
    detail
      ? [{ name: `${kind}/${name}`, status: "fail", detail, fix: `Edit ${master.pathOf(kind, name)}` }]
      : [];
  const exposed =
    job.host.platform === "win32" ? [] : job.vault.paths.filter((path) => (statOf(path)?.mode ?? 0) & 0o077);
  return [
    ...whole,
    ...each("mcp", (name) => checkServer(job, name, master.get("mcp", name) ?? {})),
    ...each("skills", (name) =>
      content("skills", name, skillProblem(master.get("skills", name) ?? {}, master.pathOf("skills", name))),
    ),
    ...each("subagents", (name) =>
      content(
        "subagents",
        name,
        masterSubagent(job, name).description ? undefined : "its front matter has no description",
      ),
    ),
    ...guarded(NAME, () => checkInstructions(job)),
    ...Object.entries(master.setup.presets ?? {}).flatMap(([name, preset]) =>
      idlePatterns(job, preset).map(
        (pattern): Check => ({
          name: `presets/${name}`,
          status: "warn",
          detail: `nothing matches '${pattern}'`,
          fix: `Edit ${master.setupFile}`,
        }),
      ),
    ),
    ...exposed.map(
      (path): Check => ({
        name: "vault",
        status: "warn",
        detail: `others can read ${path}`,
        fix: `chmod 600 ${posixQuote(path)}`,
      }),
    ),
  ];
}
