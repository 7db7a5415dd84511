import { compact, mapValues } from "../../agents/shared/mcp.ts";
import type { Job } from "../job/job.ts";
import { inMaster } from "../job/report.ts";
import type { Listed } from "../master/schema.ts";
import { ITEM_KINDS, LISTED } from "../master/schema.ts";
import { requireMaster } from "../push.ts";
import { itemsOf } from "../resources/index.ts";
import { expanded, masterFile, NAME } from "../resources/instructions/files.ts";
import { modelsOf } from "../resources/models/index.ts";
import { permissionsOf } from "../resources/permissions/push.ts";
import { withReferences } from "../secrets/move-to-vault.ts";
import { variablesOf } from "../secrets/vault.ts";
import type { Bundle } from "./bundle.ts";
import { FILE_KINDS } from "./bundle.ts";

function gather(job: Job, names: (kind: Listed) => string[]): Pick<Bundle, "files" | "setup"> {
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
    if (stripped.length > 0) job.report.notice("warning", inMaster("mcp", name), stripped.join(", "));
    return server;
  });
  const files = FILE_KINDS.map((kind) => [
    kind,
    compact(byName(kind, (name) => itemsOf(kind).exported?.(job, name))),
  ]);
  return { setup: compact({ mcpServers }), files: Object.fromEntries(files) };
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
  const { setup, ...content } = gather(job, (kind) => job.preset.names(kind));
  const include = LISTED.flatMap((kind) =>
    job.preset.names(kind).map((name) => `${ITEM_KINDS[kind].noun}:${name}`),
  );
  const preset = compact({ include, permissions: compact(permissionsOf(job)), models: modelsOf(job) }, [
    "include",
  ]);
  return { preset: job.preset.name, setup: { ...setup, presets: { [job.preset.name]: preset } }, ...content };
}
