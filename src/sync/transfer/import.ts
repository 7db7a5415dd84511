import { compact, type Server } from "../../agents/shared/mcp.ts";
import { sameValue, valueAt } from "../../formats/json/json.ts";
import { checkNewName } from "../../store/names.ts";
import { AiswError } from "../../system/errors.ts";
import { fileEntry } from "../../system/files/entries.ts";
import type { Job } from "../job/job.ts";
import type { Subject } from "../job/report.ts";
import { inMaster } from "../job/report.ts";
import { checkItem, checkNoLeak } from "../master/edit-items.ts";
import type { Items, Kind } from "../master/kinds.ts";
import { ITEM_KINDS, LISTED } from "../master/kinds.ts";
import { admits, getPreset, lineageOf, presetNames } from "../master/presets.ts";
import { DEFAULT_PRESET } from "../master/schema.ts";
import { storeItem } from "../master/sources.ts";
import { itemsOf } from "../resources/index.ts";
import { NAME } from "../resources/instructions/files.ts";
import { addPermissions } from "../resources/permissions/push.ts";
import { hasRules } from "../resources/permissions/strictness.ts";
import { secretMover, withReferences } from "../secrets/move-to-vault.ts";
import { Vault, variablesOf, vaultPath } from "../secrets/vault.ts";
import type { Bundle } from "./bundle.ts";
import { FILE_KINDS } from "./bundle.ts";

const CLASH = "the master has a different one";

function take<K extends Kind>(
  job: Job,
  kind: K,
  name: string,
  item: Items[K],
  prepare = (): Items[K] => item,
): void {
  const old = job.master.get(kind, name);
  if (sameValue(old, item)) return;
  if (old !== undefined && old !== "") {
    const address = job.master.addressOf(kind, name);
    const joins = kind === "instructions";
    const content = typeof item === "string" ? fileEntry(item) : item;
    const resolution = job.changes.settleConflict(
      inMaster(kind, name),
      address,
      content,
      CLASH,
      joins ? ["overwrite", "append"] : ["overwrite"],
    );
    if (resolution === "append")
      job.changes.putItem("instructions", name, `${(old as string).trimEnd()}\n\n${item}`);
    if (resolution !== "overwrite") return;
  }
  storeItem(job, kind, name, prepare());
}

function takeSetting(job: Job, resource: Subject["resource"], keys: string[], value: unknown): void {
  const old = valueAt(job.master.setup, ...keys);
  if (value === undefined || sameValue(old, value)) return;
  const subject = inMaster(resource, keys.at(-1) ?? "");
  if (
    old === undefined ||
    job.changes.settleConflict(subject, job.master.setting(keys), value, CLASH, ["overwrite"]) === "overwrite"
  )
    job.changes.putSetting(resource, keys, value);
}

function takeContent(job: Job, { setup, files, remarks = [] }: Bundle, vault: Vault): void {
  const moveSecrets = secretMover(job);
  for (const [name, server] of Object.entries(setup.mcpServers ?? {})) {
    // The master has the same server with references in place of the same secrets.
    const referring = withReferences(
      name,
      server,
      (variable, secret) => vault.get(variable) === secret || vault.get(variable) === undefined,
    );
    const isKnown = [...referring.values].every(([variable, secret]) => vault.get(variable) === secret);
    take(job, "mcp", name, isKnown ? referring.server : server, () => moveSecrets(name, server, vault));
    announceVariables(job, name, server, vault);
  }
  for (const kind of FILE_KINDS) {
    for (const [name, item] of Object.entries(files[kind] ?? {})) {
      checkItem(kind, name, item);
      checkNoLeak(job, kind, name, item);
      take(job, kind, name, itemsOf(kind).imported?.(job, name, item) ?? item);
    }
  }
  for (const remark of remarks) job.plan.warn(remark);
}

/** The user must see that somebody else's server would get one of their secrets. */
function announceVariables(job: Job, name: string, server: Server, vault: Vault): void {
  const held = variablesOf(server).filter(
    (variable) => (vault.get(variable) ?? job.host.env[variable]) !== undefined,
  );
  const isNew = job.report.actions.some((action) => action.resource === "mcp" && action.name === name);
  if (held.length > 0 && isNew)
    job.report.notice("warning", inMaster("mcp", name), `it will get your ${held.join(", ")}`);
}

/** Adds a bundle to the master. What the master has under the same name stays, unless the user says otherwise. */
export function importSetup(job: Job, bundle: Bundle): void {
  const { targets, presets = {}, models = {}, permissions } = bundle.setup;
  for (const [preset, values] of Object.entries(bundle.vaults ?? {})) {
    for (const [name, value] of Object.entries(values)) {
      const [subject, address] = [
        inMaster("vault", name),
        { kind: "variable" as const, path: vaultPath(job.plan.root, preset), name },
      ];
      const old = job.entries.read(address);
      if (
        old === undefined ||
        (old !== value &&
          job.changes.settleConflict(subject, address, value, "the vault has a different value", [
            "overwrite",
          ]) === "overwrite")
      )
        job.changes.write(subject, address, value);
    }
  }
  // Somebody else's leniency must not apply to the rules that are here.
  if (!hasRules(job)) takeSetting(job, "setting", ["onUnenforceable"], bundle.setup.onUnenforceable);
  takeContent(job, bundle, new Vault(job.plan, []));
  checkNoLeak(job, "instructions", NAME, bundle.instructions);
  if (bundle.instructions?.trim()) take(job, "instructions", NAME, bundle.instructions);
  takeSetting(job, "targets", ["targets"], targets);
  for (const [name, preset] of Object.entries(presets))
    takeSetting(job, "presets", ["presets", name], preset);
  for (const [client, model] of Object.entries(models)) takeSetting(job, "models", ["models", client], model);
  addPermissions(job, permissions ?? {});
}

/** Adds one preset and what it includes, and nothing else. Returns its name. */
export function importPreset(job: Job, bundle: Bundle, chosen: string | undefined): string {
  const preset = bundle.preset === undefined ? undefined : bundle.setup.presets?.[bundle.preset];
  if (!preset)
    throw new AiswError("invalid_input", "That is a whole set-up, not a preset.", {
      hint: "Import it with: aisw sync import FILE",
    });
  const name = chosen ?? bundle.preset ?? "";
  if (name === DEFAULT_PRESET && chosen === undefined)
    throw new AiswError(
      "invalid_input",
      `The preset is called '${DEFAULT_PRESET}', and would change what you sync every day.`,
      { hint: "Give it a name with --name." },
    );
  checkNewName(
    "preset",
    name,
    Object.keys(job.master.setup.presets ?? {}).filter((other) => other !== name),
  );
  takeContent(job, bundle, new Vault(job.plan, [name]));
  keepToItself(job, name);
  takeSetting(job, "presets", ["presets", name], compact({ ...preset, extends: undefined }, ["include"]));
  return name;
}

/** What came with a preset does not join the presets that have everything. */
function keepToItself(job: Job, name: string): void {
  const added = job.report.actions.flatMap(({ kind, resource, name }) => {
    const listed = LISTED.find((each) => each === resource);
    return kind === "add" && listed ? [{ listed, name }] : [];
  });
  for (const other of presetNames(job.master.setup).filter((each) => each !== name)) {
    const { setup } = job.master;
    const lineage = lineageOf(setup, other);
    const presets = lineage.map((each) => getPreset(setup, each));
    const strays = lineage.includes(name)
      ? []
      : added.filter((item) => admits(presets, item.listed, item.name));
    const exclude = [
      ...(presets[0]?.exclude ?? []),
      ...strays.map((item) => `${ITEM_KINDS[item.listed].noun}:${item.name}`),
    ];
    if (strays.length > 0) job.changes.putSetting("presets", ["presets", other], { ...presets[0], exclude });
  }
}
