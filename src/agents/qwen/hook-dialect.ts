import { answerByExitCode, type HookDialect } from "../shared/hook-dialect.ts";

export const qwenHooks: HookDialect = {
  tools: { run_shell_command: ["Bash"], write_file: ["Write"], edit: ["Edit"], read_file: ["Read"] },
  answer: answerByExitCode,
};
