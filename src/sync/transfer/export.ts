import { compact, mapValues } from "../../agents/shared/mcp.ts";
import type { Job } from "../job/job.ts";
import { readFolder } from "../master/folder.ts";
import { NOUNS } from "../master/presets.ts";
import { LISTED, type Listed } from "../pull.ts";
import { requireMaster } from "../push.ts";
import { expanded, masterFile, NAME } from "../resources/instructions/files.ts";
import { modelsOf } from "../resources/models/index.ts";
import { permissionsOf } from "../resources/permissions/push.ts";
import { secretProblem } from "../resources/subagents/push.ts";
import { isSecretFile, withoutSecretFiles } from "../secrets/files.ts";
import { withReferences } from "../secrets/move-to-vault.ts";
import { variablesOf } from "../secrets/vault.ts";
import type { Bundle } from "./bundle.ts";

function gather(job: Job, names: (kind: Listed) => string[]): Pick<Bundle, "skills" | "subagents" | "setup"> {
  const { master } = job;
  const byName = <T>(kind: Listed, value: (name: string) => T): Record<string, T> =>
    Object.fromEntries(names(kind).map((name) => [name, value(name)]));
  const stored = byName("mcp", (name) => master.get("mcp", name) ?? {});
  const taken = new Set(Object.values(stored).flatMap(variablesOf));
  const mcpServers = mapValues(stored, (original, name) => {
    const { server, values, dropped } = withReferences(name, original, (variable) => !taken.has(variable));
    for (const variable of values.keys()) taken.add(variable);
    const stripped = [
      ...[...values.keys()].map((variable) => `\${${variable}} stands for a secret`),
      ...dropped.map((key) => `${key} was left out`),
    ];
    if (stripped.length > 0)
      job.notice("warning", { clients: [], resource: "mcp", name }, stripped.join(", "));
    return server;
  });
  const skills = byName("skills", (name) => {
    const files = Object.entries(
      readFolder(master.pathOf("skills", name), (path) => job.reach(path), { innerLinks: false }) ?? {},
    );
    for (const [path] of files.filter(([path]) => isSecretFile(path)))
      job.notice(
        "warning",
        { clients: [], resource: "skills", name },
        `${path} may hold a secret, and was left out`,
      );
    return withoutSecretFiles(Object.fromEntries(files));
  });
  const subagents = byName("subagents", (name) => {
    const text = master.get("subagents", name) ?? "";
    const problem = secretProblem(text);
    if (problem)
      job.notice("warning", { clients: [], resource: "subagents", name }, `it was left out: ${problem}`);
    return problem ? undefined : text;
  });
  return {
    setup: compact({ mcpServers }),
    skills: compact(skills),
    subagents: compact(subagents) as Bundle["subagents"],
  };
}

/** The whole master, with imports inlined and without secrets. */
export function exportSetup(job: Job): Bundle {
  requireMaster(job);
  const { $schema: _schema, mcpServers: _servers, ...rest } = job.master.setup;
  const { setup, ...content } = gather(job, (kind) => job.master.names(kind));
  const text = expanded(job, job.master.get("instructions", NAME) ?? "", masterFile(job), "");
  return { setup: { ...rest, ...setup }, instructions: text ? `${text}\n` : undefined, ...content };
}

/** The job's preset, flattened so that it stands alone, and what it includes. */
export function exportPreset(job: Job): Bundle {
  requireMaster(job);
  const { setup, ...content } = gather(job, (kind) => job.names(kind));
  const include = LISTED.flatMap((kind) => job.names(kind).map((name) => `${NOUNS[kind]}:${name}`));
  const preset = compact({ include, permissions: compact(permissionsOf(job)), models: modelsOf(job) }, [
    "include",
  ]);
  return { preset: job.preset, setup: { ...setup, presets: { [job.preset]: preset } }, ...content };
}
