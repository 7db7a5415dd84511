import { commaList, pathList, type RuleFormat, ruleFormat } from "../shared/rule-files.ts";

const { read } = ruleFormat(
  () => ({}),
  ({ alwaysApply, globs, description }) => {
    const isAlways = String(alwaysApply) === "true";
    const hasGlobs = [globs ?? []].flat().join("").trim() !== "";
    return {
      paths: isAlways ? [] : pathList(globs),
      trigger: isAlways || hasGlobs ? undefined : description ? "model" : "manual",
    };
  },
);

export const rules: RuleFormat = {
  ending: ".mdc",
  hasTriggers: true,
  nests: true,
  read,
  // Cursor takes quotes for part of a glob. A description would let the model bring in a manual rule.
  write({ paths, trigger, description, body }) {
    const lines = [
      `description: ${description && trigger !== "manual" ? JSON.stringify(description) : ""}`,
      `globs: ${commaList(paths).replace(/\s/g, " ")}`,
      `alwaysApply: ${paths.length === 0 && !trigger}`,
    ];
    return `---\n${lines.map((line) => line.trimEnd()).join("\n")}\n---\n${body}`;
  },
};
