import { answerByExitCode, type HookDialect } from "../shared/hook-dialect.ts";

export const codexHooks: HookDialect = {
  tools: { Bash: ["Bash"], apply_patch: ["Edit", "Write"] },
  answer: answerByExitCode,
};
