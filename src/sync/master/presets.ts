import { closestName, quoteName } from "../../store/names.ts";
import { entryIn } from "../../store/registry.ts";
import { AiswError } from "../../system/errors.ts";
import { DEFAULT_PRESET, type Preset, type Resource, type Setup } from "./schema.ts";

export const NOUNS: Partial<Record<Resource, string>> = {
  mcp: "mcp",
  skills: "skill",
  subagents: "subagent",
};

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

/** `*` matches any text, and `mcp:`, `skill:` or `subagent:` in front limits the pattern to that kind. */
export function matches(pattern: string, resource: Resource, name: string): boolean {
  const [, noun, bare = pattern] = /^(mcp|skill|subagent):(.+)/s.exec(pattern) ?? [];
  if (noun && noun !== NOUNS[resource]) return false;
  const [first = "", ...rest] = bare.split("*");
  const last = rest.pop();
  if (last === undefined) return name === first;
  let at = first.length;
  for (const part of rest) at = name.includes(part, at) ? name.indexOf(part, at) + part.length : Infinity;
  return name.startsWith(first) && at <= name.length - last.length && name.endsWith(last);
}

/** The nearest preset that mentions the name decides, and within one `exclude` wins. */
export function admits(lineage: Preset[], resource: Resource, name: string): boolean {
  if (!NOUNS[resource]) return true;
  for (const { include, exclude } of lineage) {
    if (exclude?.some((pattern) => matches(pattern, resource, name))) return false;
    if (include?.some((pattern) => matches(pattern, resource, name))) return true;
  }
  // A preset that adds to one with everything still has everything.
  return lineage.at(-1)?.include === undefined;
}
