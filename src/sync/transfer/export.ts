import { pickKeys } from "../../agents/shared/grants.ts";
import { compact, mapValues } from "../../agents/shared/mcp.ts";
import type { Job } from "../job/job.ts";
import { inMaster } from "../job/report.ts";
import type { Listed, ResourceId } from "../master/kinds.ts";
import { ITEM_KINDS, LISTED } from "../master/kinds.ts";
import type { Setup } from "../master/schema.ts";
import { requireMaster } from "../push.ts";
import { itemsOf } from "../resources/index.ts";
import { expanded, masterFile, NAME } from "../resources/instructions/files.ts";
import { modelsOf } from "../resources/models/index.ts";
import { permissionsOf } from "../resources/permissions/push.ts";
import { findSecret, secretText } from "../secrets/check.ts";
import { withReferences } from "../secrets/move-to-vault.ts";
import { variablesOf } from "../secrets/vault.ts";
import type { Bundle } from "./bundle.ts";
import { FILE_KINDS } from "./bundle.ts";

/** `item`, unless it has a secret. */
function withheldIfSecret<T>(job: Job, resource: ResourceId, name: string, item: T): T | undefined {
  const place = findSecret(job, resource, item);
  if (place) job.report.notice("warning", inMaster(resource, name), `it was left out: ${secretText(place)}`);
  return place ? undefined : item;
}

/** A preset, or the master's own settings, without the rules that hold a secret. */
function withoutSecretRules<T extends Pick<Setup, "permissions" | "guardedAllows">>(
  job: Job,
  settings: T,
): T {
  const isClean = (rule: string): boolean =>
    withheldIfSecret(job, "permissions", "a rule", rule) !== undefined;
  const { permissions, guardedAllows } = settings;
  return {
    ...settings,
    permissions: permissions && mapValues(permissions, (rules) => rules.filter(isClean)),
    guardedAllows: guardedAllows && pickKeys(guardedAllows, isClean),
  };
}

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
    compact(
      byName(kind, (name) =>
        withheldIfSecret(job, kind, name, itemsOf(kind).exported?.(job, name) ?? master.get(kind, name)),
      ),
    ),
  ]);
  return { setup: compact({ mcpServers }), files: Object.fromEntries(files) };
}

/** The whole master, with imports inlined and without secrets. */
export function exportSetup(job: Job): Bundle {
  requireMaster(job);
  // Sources and exceptions are about where things lie on this machine.
  const {
    $schema: _schema,
    mcpServers: _servers,
    sources: _sources,
    exceptions: _exceptions,
    ...settings
  } = job.master.setup;
  const rest = { ...settings, version: settings.version && (1 as const) };
  const { setup, ...content } = gather(job, (kind) => job.master.names(kind));
  const text = expanded(job, job.master.get("instructions", NAME) ?? "", masterFile(job), "");
  const presets = rest.presets && mapValues(rest.presets, (preset) => withoutSecretRules(job, preset));
  const instructions = text ? withheldIfSecret(job, "instructions", NAME, `${text}\n`) : undefined;
  return { setup: { ...withoutSecretRules(job, rest), presets, ...setup }, instructions, ...content };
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
  return {
    preset: job.preset.name,
    setup: { ...setup, presets: { [job.preset.name]: withoutSecretRules(job, preset) } },
    ...content,
  };
}
