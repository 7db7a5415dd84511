import { existsSync, readdirSync } from "node:fs";
import { basename, isAbsolute, join, normalize, resolve } from "node:path";
import { tryRead } from "../../system/errors.ts";
import type { CallPlace, HookDialect } from "../shared/hook-dialect.ts";
import { answerByExitCode } from "../shared/hook-dialect.ts";

// Gemini stops at 50, but passes over ignored ones.
const FOLDERS_SEARCHED = 2000;

/** The files under `root` whose paths end in `ending`. */
function search(root: string, ending: string): string[] {
  const [folders, found] = [[root], [] as string[]];
  for (let index = 0; index < Math.min(folders.length, FOLDERS_SEARCHED); index++) {
    const folder = folders[index] ?? root;
    for (const entry of tryRead(() => readdirSync(folder, { withFileTypes: true })).value ?? []) {
      const path = join(folder, entry.name);
      if (entry.isDirectory() && ![".git", "node_modules"].includes(entry.name)) folders.push(path);
      else if (entry.name === basename(ending) && path.endsWith(normalize(ending))) found.push(path);
    }
  }
  return found;
}

function decoded(path: string): string {
  return path
    .replace(/^file:\/\//, "")
    .replace(/(%[\dA-F]{2})+/gi, (codes) => Buffer.from(codes.replaceAll("%", ""), "hex").toString());
}

/** Gemini drops a leading `@`, decodes `%2E`, and lets `replace` look for a file that is not where the model says. */
function filesMeant(given: string, { cwd }: CallPlace, tool: string): string[] {
  const path = given.replaceAll("\0", "");
  const [first = ""] = path.split(/[\\/]/);
  const plain = decoded(
    first.startsWith("@") && !existsSync(resolve(cwd, first)) ? path.replace(/^@[\\/]*/, "") : path,
  );
  const isSought = tool === "replace" && !isAbsolute(plain) && !existsSync(resolve(cwd, plain));
  return isSought ? search(cwd, plain) : [resolve(cwd, plain)];
}

export const geminiHooks: HookDialect = {
  events: {
    PreToolUse: "BeforeTool",
    PostToolUse: "AfterTool",
    UserPromptSubmit: "BeforeAgent",
    Stop: "AfterAgent",
  },
  tools: {
    run_shell_command: ["Bash"],
    write_file: ["Write"],
    replace: ["Edit"],
    read_file: ["Read"],
    grep_search: ["Grep"],
    glob: ["Glob"],
    list_directory: ["Glob"],
  },
  mcp: {
    prefix: "mcp_",
    separator: "_",
    exact({ mcp_context }) {
      const { server_name, tool_name } = (mcp_context ?? {}) as Record<string, string | undefined>;
      return server_name && tool_name ? [server_name, tool_name] : undefined;
    },
  },
  filesMeant,
  // Its command line can end in `exit 0`, so the verdict is also on standard output.
  answer(verdict, event) {
    const answer = answerByExitCode(verdict, event);
    return verdict.block ? { ...answer, stdout: { decision: "deny", reason: verdict.block } } : answer;
  },
};
