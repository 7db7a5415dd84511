import { join, resolve } from "node:path";
import type { HookDialect } from "../shared/hook-dialect.ts";

/** The other side is aisw's own plugin. */
export const opencodeHooks: HookDialect = {
  tools: {
    bash: ["Bash"],
    write: ["Write"],
    edit: ["Edit"],
    read: ["Read"],
    grep: ["Grep"],
    glob: ["Glob"],
    apply_patch: ["Edit", "Write"],
    // Version 2's names.
    shell: ["Bash"],
    patch: ["Edit", "Write"],
  },
  mcp: { prefix: "", separator: "_" },
  // Only version 2 expands it.
  filesMeant: (path, { cwd, home }) => [
    ...(/^~($|[\\/])/.test(path) ? [join(home, path.slice(1))] : []),
    resolve(cwd, path),
  ],
  answer: (verdict) => ({ code: 0, stdout: { ...verdict } }),
};
