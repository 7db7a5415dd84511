// A client's tool call, as the calls of Claude Code's that it amounts to.

import { resolve } from "node:path";
import type { CallPlace, HookDialect } from "../../../agents/shared/hook-dialect.ts";
import type { JsonObject } from "../../../formats/json/json.ts";
import type { Spellings } from "./mcp-names.ts";
import { mcpNames } from "./mcp-names.ts";

export interface ToolCall {
  tool_name: string;
  tool_input: JsonObject;
  /** Where a command runs, if the call says. */
  cwd?: string;
}

/** `doubt` says why a hook cannot be shown the call. */
export type Translation = { calls: ToolCall[] } | { doubt: string };

/** Claude Code's names for the keys that other clients spell differently. */
const KEYS: Record<string, string[]> = {
  file_path: ["filePath", "path", "absolute_path"],
  content: ["file_text"],
  old_string: ["oldString", "old_str"],
  new_string: ["newString", "new_str"],
};
const WORKING_FOLDER = ["workdir", "dir_path", "directory"];
const SEARCHED_FOLDER = ["path", "dir_path", "paths"];
const PATCH_HEADER = /^\s*\*\*\* (Add File|Update File|Delete File|Move to):(.*)$/s;

function textIn(input: JsonObject, keys: string[]): string | undefined {
  return keys
    .map((key) => input[key])
    .find((value): value is string => typeof value === "string" && value !== "");
}

/** One call for each file that the patch adds, changes, moves or deletes. */
function callsInPatch(patch: string): ToolCall[] {
  const files: { action: string; path: string; lines: string[] }[] = [];
  for (const line of patch.split("\n")) {
    const [, action, path] = PATCH_HEADER.exec(line) ?? [];
    if (action && path) files.push({ action, path: path.trim(), lines: [] });
    else files.at(-1)?.lines.push(line);
  }
  return files.map(({ action, path: file_path, lines }): ToolCall => {
    const side = (marks: string): string =>
      lines.flatMap((line) => (line && marks.includes(line.charAt(0)) ? line.slice(1) : [])).join("\n");
    return action === "Add File" || action === "Move to"
      ? { tool_name: "Write", tool_input: { file_path, content: `${side("+ ")}\n` } }
      : { tool_name: "Edit", tool_input: { file_path, old_string: side("- "), new_string: side("+ ") } };
  });
}

function fileCalls(names: string[], given: JsonObject): ToolCall[] {
  const input = { ...given };
  for (const [key, others] of Object.entries(KEYS))
    input[key] ??= others.map((other) => given[other]).find((value) => value !== undefined);
  const inPatch =
    names.length > 1 ? callsInPatch(textIn(given, ["patchText", "input", "patch", "command"]) ?? "") : [];
  if (inPatch.length > 0) return inPatch;
  const name = names.includes("Write") && input.content !== undefined ? "Write" : names[0];
  return [{ tool_name: name ?? "", tool_input: input }];
}

/** `spellings` gives the servers and tools whose names the user has written down. */
export function translate(
  dialect: HookDialect,
  payload: JsonObject,
  place: CallPlace,
  spellings: () => Spellings,
): Translation {
  const { tool_name: tool, tool_input } = payload;
  if (typeof tool !== "string") return { doubt: "it names no tool" };
  const given: JsonObject =
    typeof tool_input === "string" ? { input: tool_input } : { ...(tool_input as JsonObject) };
  const names = Object.hasOwn(dialect.tools, tool) ? dialect.tools[tool] : undefined;
  if (!names) {
    const inClaude = mcpNames(dialect.mcp, payload, spellings);
    return {
      calls: (inClaude.length > 0 ? inClaude : [tool]).map((tool_name) => ({ tool_name, tool_input: given })),
    };
  }
  const [name = ""] = names;
  if (name === "Bash") {
    const cwd = resolve(place.cwd, textIn(given, WORKING_FOLDER) ?? "");
    return typeof given.command === "string"
      ? { calls: [{ tool_name: name, tool_input: given, cwd }] }
      : { doubt: "it has no command" };
  }

  // Codex says where a patch applies if that is not the session's folder.
  const here = { ...place, cwd: textIn(payload, ["workspace_cwd"]) ?? place.cwd };
  const withPath = (call: ToolCall, key: string, path: unknown): ToolCall[] => {
    if (typeof path !== "string" || path === "") return [];
    const files = dialect.filesMeant?.(path, here, tool) ?? [resolve(here.cwd, path)];
    return files.map((file) => ({ ...call, tool_input: { ...call.tool_input, [key]: file } }));
  };
  const call = { tool_name: name, tool_input: given };
  if (name === "Grep" || name === "Glob") {
    const folders = SEARCHED_FOLDER.flatMap((key) => given[key] ?? []).flatMap((path) =>
      withPath(call, "path", path),
    );
    return { calls: folders.length > 0 ? folders : [call] };
  }
  const key = name === "NotebookEdit" ? "notebook_path" : "file_path";
  const groups = fileCalls(names, given).map((each) => withPath(each, key, each.tool_input[key]));
  return groups.every((calls) => calls.length > 0)
    ? { calls: groups.flat() }
    : { doubt: "it is not clear which file it is for; give the file's absolute path" };
}
