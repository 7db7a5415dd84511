import { resolve } from "node:path";
import type { HookDialect } from "../../../agents/shared/hook-dialect.ts";
import type { JsonObject } from "../../../formats/json/json.ts";

// A client's tool call, as the calls of Claude Code's that it amounts to.

export interface ToolCall {
  tool_name: string;
  tool_input: JsonObject;
}

/** Claude Code's names for the keys that other clients spell differently. */
const KEYS: Record<string, string[]> = {
  file_path: ["filePath", "path", "absolute_path"],
  content: ["file_text"],
  old_string: ["oldString", "old_str"],
  new_string: ["newString", "new_str"],
};

/** One call for each file that the patch adds, changes, moves or deletes. */
function callsInPatch(patch: string, cwd: string): ToolCall[] {
  const [, ...parts] = patch.split(/^\s*\*\*\* (Add File|Update File|Delete File|Move to): (.*?)\s*$/m);
  return Array.from({ length: parts.length / 3 }, (_, index): ToolCall => {
    const [action, path = "", hunks = ""] = parts.slice(index * 3);
    const side = (marks: string): string =>
      hunks
        .split("\n")
        .flatMap((line) => (line && marks.includes(line.charAt(0)) ? line.slice(1) : []))
        .join("\n");
    const file_path = resolve(cwd, path);
    return action === "Add File" || action === "Move to"
      ? { tool_name: "Write", tool_input: { file_path, content: `${side("+ ")}\n` } }
      : { tool_name: "Edit", tool_input: { file_path, old_string: side("- "), new_string: side("+ ") } };
  });
}

export function toolCalls(
  { tools }: HookDialect,
  { tool_name, tool_input }: JsonObject,
  cwd: string,
): ToolCall[] {
  const names = Object.hasOwn(tools, String(tool_name)) ? (tools[String(tool_name)] ?? []) : [];
  const given: JsonObject =
    typeof tool_input === "string" ? { input: tool_input } : { ...(tool_input as JsonObject) };
  const patch = [given.command, given.patchText, given.input].find((text) => typeof text === "string");
  if (names.length > 1 && patch) return callsInPatch(patch, cwd);
  for (const [key, others] of Object.entries(KEYS))
    given[key] ??= others.map((other) => given[other]).find((value) => value !== undefined);
  if (typeof given.file_path === "string") given.file_path = resolve(cwd, given.file_path);
  return names.slice(0, 1).map((name) => ({ tool_name: name, tool_input: given }));
}
