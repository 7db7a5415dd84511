import { answerByExitCode, type HookDialect } from "../shared/hook-dialect.ts";

export const geminiHooks: HookDialect = {
  events: {
    PreToolUse: "BeforeTool",
    PostToolUse: "AfterTool",
    UserPromptSubmit: "BeforeAgent",
    Stop: "AfterAgent",
  },
  tools: { run_shell_command: ["Bash"], write_file: ["Write"], replace: ["Edit"], read_file: ["Read"] },
  answer: answerByExitCode,
};
