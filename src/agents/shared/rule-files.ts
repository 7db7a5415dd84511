import { parseFrontMatter, splitFrontMatter } from "../../formats/front-matter.ts";
import { type JsonObject, textAt } from "../../formats/json/json.ts";
import { page } from "./commands.ts";

// Instructions in a file of their own, which may apply to some paths only. The master holds them in Claude Code's format.

export interface RuleFile {
  /** Empty for every path. */
  paths: string[];
  /** Set if the model decides by the description, or if only the user brings it in. */
  trigger?: "model" | "manual";
  description?: string;
  body: string;
}

export interface RuleFormat {
  ending: string;
  /** It can leave a rule to the model, or to the user. */
  hasTriggers?: boolean;
  /** It takes a rule from a subfolder. Else `web/css` becomes `web-css`. */
  nests?: boolean;
  write(rule: RuleFile): string;
  read(text: string, source: string): RuleFile;
}

/** From a list, or from one text with commas outside braces. */
export function pathList(value: unknown): string[] {
  const paths = [value ?? []].flat().flatMap((each) => String(each).match(/(?:\{[^}]*\}|[^,])+/g) ?? []);
  const list = paths.map((path) => path.trim().replace(/^["']|["']$/g, "")).filter(Boolean);
  return list.some((path) => path === "**" || path === "**/*") ? [] : list;
}

/** For a client that splits at every comma. */
export function commaList(paths: string[]): string {
  const expand = (path: string): string[] => {
    const [group, choices] = /\{([^{}]*,[^{}]*)\}/.exec(path) ?? [];
    return group && choices
      ? choices.split(",").flatMap((choice) => expand(path.replace(group, () => choice.trim())))
      : [path];
  };
  return paths.flatMap(expand).join(",");
}

/** Its text for a client that knows nothing of its scope. */
export function inWords({ paths, trigger, description, body }: RuleFile): string {
  const list = paths.map((path) => `\`${path}\``).join(", ");
  if (list) return `The following applies only to files that match ${list}.\n\n${body.trim()}\n`;
  return trigger && description
    ? `The following applies only where this is relevant: ${description}\n\n${body.trim()}\n`
    : body;
}

export function formatRuleFile({ paths, trigger, description, body }: RuleFile): string {
  return page({ description, paths, trigger }, body);
}

/** A format with YAML front matter. */
export function ruleFormat(
  toData: (rule: RuleFile) => JsonObject,
  fromData: (data: JsonObject) => Pick<RuleFile, "paths" | "trigger">,
  traits: Partial<Pick<RuleFormat, "ending" | "hasTriggers" | "nests">> = {},
): RuleFormat {
  return {
    ending: ".md",
    ...traits,
    write: (rule) => page(toData(rule), rule.trigger && !traits.hasTriggers ? inWords(rule) : rule.body),
    read(text, source) {
      // A glob that starts with `*` is no valid YAML, and clients take it all the same.
      const { header = "" } = splitFrontMatter(text);
      const quoted = header.replace(
        /^(\s*- +|[\w-]+: +)(\*.*?)\s*$/gm,
        (_, lead, glob) => lead + JSON.stringify(glob),
      );
      const { data, body } = parseFrontMatter(
        text.replace(header, () => quoted),
        source,
      );
      return { ...fromData(data), description: textAt(data, "description"), body };
    },
  };
}

export const claudeRules: RuleFormat = ruleFormat(
  ({ paths }) => ({ paths }),
  ({ paths, trigger }) => ({
    paths: pathList(paths),
    trigger: trigger === "model" || trigger === "manual" ? trigger : undefined,
  }),
  { nests: true },
);

export const githubRules: RuleFormat = ruleFormat(
  ({ paths, description }) => ({ description, applyTo: commaList(paths) || "**" }),
  ({ applyTo }) => ({ paths: pathList(applyTo) }),
  { ending: ".instructions.md" },
);

/** For a client that names each way of applying a rule under one key. */
export function ruleFormatWithModes(
  key: string,
  modes: Record<"always" | "paths" | "model" | "manual", string>,
  globs: { key: string; write(paths: string[]): unknown },
): RuleFormat {
  return ruleFormat(
    ({ paths, trigger, description }) => ({
      [key]: modes[paths.length > 0 ? "paths" : (trigger ?? "always")],
      [globs.key]: paths.length > 0 ? globs.write(paths) : undefined,
      description,
    }),
    (data) => ({
      paths: data[key] === modes.paths ? pathList(data[globs.key]) : [],
      trigger: (["model", "manual"] as const).find((each) => data[key] === modes[each]),
    }),
    { hasTriggers: true },
  );
}
