import type { HookDialect } from "../shared/hook-dialect.ts";

/** The other side is aisw's own plugin. */
export const opencodeHooks: HookDialect = {
  tools: {
    bash: ["Bash"],
    write: ["Write"],
    edit: ["Edit"],
    read: ["Read"],
    apply_patch: ["Edit", "Write"],
    // Version 2's names.
    shell: ["Bash"],
    patch: ["Edit", "Write"],
  },
  answer: (verdict) => ({ code: 0, stdout: { ...verdict } }),
};
