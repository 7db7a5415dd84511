import { closestName, quoteName } from "../../store/names.ts";
import { entryIn } from "../../store/registry.ts";
import { AiswError } from "../../system/errors.ts";
import { ITEM_KINDS, itemKind, LISTED, type ResourceId } from "./kinds.ts";
import { DEFAULT_PRESET, type Preset, type Setup } from "./schema.ts";

export function presetNames({ presets = {} }: Setup): string[] {
  return [...new Set([DEFAULT_PRESET, ...Object.keys(presets).sort()])];
}

export function getPreset(setup: Setup, name: string): Preset {
  const preset = entryIn(setup.presets, name) ?? (name === DEFAULT_PRESET ? {} : undefined);
  if (preset) return preset;
  const meant = closestName(name, presetNames(setup));
  throw new AiswError(
    "not_found",
    `There is no preset ${quoteName(name)}.${meant ? ` Did you mean '${meant}'?` : ""}`,
    {
      hint: "See the presets, and choose one with `preset use`",
      command: "aisw preset list",
      safe: true,
    },
  );
}

/** The preset and those that it extends, nearest first. */
export function lineageOf(setup: Setup, name: string): string[] {
  const parent = getPreset(setup, name).extends;
  return [name, ...(parent === undefined ? [] : lineageOf(setup, parent))];
}

const PREFIXED = new RegExp(`^(${LISTED.map((kind) => ITEM_KINDS[kind].noun).join("|")}):(.+)`, "s");

/** `*` matches any text, and a noun such as `skill:` in front limits the pattern to that kind. */
export function matches(pattern: string, resource: ResourceId, name: string): boolean {
  const [, noun, bare = pattern] = PREFIXED.exec(pattern) ?? [];
  if (noun && noun !== itemKind(resource).noun) return false;
  const [first = "", ...rest] = bare.split("*");
  const last = rest.pop();
  if (last === undefined) return name === first;
  let at = first.length;
  for (const part of rest) at = name.includes(part, at) ? name.indexOf(part, at) + part.length : Infinity;
  return name.startsWith(first) && at <= name.length - last.length && name.endsWith(last);
}

/** The nearest preset that mentions the name decides, and within one `exclude` wins. */
export function admits(lineage: Preset[], resource: ResourceId, name: string): boolean {
  if (!itemKind(resource).noun) return true;
  for (const { include, exclude } of lineage) {
    if (exclude?.some((pattern) => matches(pattern, resource, name))) return false;
    if (include?.some((pattern) => matches(pattern, resource, name))) return true;
  }
  // A preset that adds to one with everything still has everything.
  return lineage.at(-1)?.include === undefined;
}
