import type { HookDialect } from "../shared/hook-dialect.ts";
import { answerByExitCode } from "../shared/hook-dialect.ts";

export const codexHooks: HookDialect = {
  tools: { Bash: ["Bash"], apply_patch: ["Edit", "Write"], view_image: ["Read"] },
  mcp: { prefix: "mcp__", separator: "__", losesHyphens: true },
  unseen: {
    Bash: "what it types into a running command (write_stdin)",
    Read: "the files that it reads through its shell",
  },
  answer: answerByExitCode,
};
