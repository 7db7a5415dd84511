import type { HookDialect } from "../shared/hook-dialect.ts";
import { answerByExitCode } from "../shared/hook-dialect.ts";

export const qwenHooks: HookDialect = {
  tools: {
    run_shell_command: ["Bash"],
    monitor: ["Bash"],
    write_file: ["Write"],
    edit: ["Edit"],
    notebook_edit: ["NotebookEdit"],
    read_file: ["Read"],
    zoom_image: ["Read"],
    grep_search: ["Grep"],
    glob: ["Glob"],
    list_directory: ["Glob"],
  },
  mcp: { prefix: "mcp__", separator: "__" },
  answer: answerByExitCode,
};
