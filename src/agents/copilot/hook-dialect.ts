import type { HookDialect } from "../shared/hook-dialect.ts";

/** Copilot blocks a call on any exit code but 0, and then loses the reason. */
export const copilotHooks: HookDialect = {
  tools: {
    Bash: ["Bash"],
    Write: ["Write"],
    Edit: ["Edit", "Write"],
    Read: ["Read"],
    Grep: ["Grep"],
    Glob: ["Glob"],
  },
  mcp: { prefix: "", separator: "-" },
  answer({ block, context }, event) {
    const refusal =
      event === "PreToolUse"
        ? { permissionDecision: "deny", permissionDecisionReason: block }
        : { decision: "block", reason: block };
    return {
      code: 0,
      stdout: block || context ? { ...(block && refusal), additionalContext: context } : undefined,
    };
  },
};
