import type { Env, Host } from "../../system/host.ts";
import { posixQuote } from "../../system/processes/programs.ts";

export const SHELLS = ["bash", "zsh", "fish", "pwsh"] as const;
export type Shell = (typeof SHELLS)[number];

interface Syntax {
  quote(text: string): string;
  set(name: string, quoted: string): string;
  unset(name: string): string;
}

const POSIX: Syntax = {
  quote: posixQuote,
  set: (name, quoted) => `export ${name}=${quoted}`,
  unset: (name) => `unset ${name}`,
};

const SYNTAX: Record<Shell, Syntax> = {
  bash: POSIX,
  zsh: POSIX,
  fish: {
    quote: (text) => POSIX.quote(text.replaceAll("\\", "\\\\")),
    set: (name, quoted) => `set -gx ${name} ${quoted}`,
    unset: (name) => `set -e ${name}`,
  },
  pwsh: {
    // PowerShell also ends a string at a typographic quote.
    quote: (text) => `'${text.replace(/['\u2018-\u201B]/g, "$&$&")}'`,
    set: (name, quoted) => `$env:${name} = ${quoted}`,
    unset: (name) => `Remove-Item Env:${name} -ErrorAction SilentlyContinue`,
  },
};

export function quote(shell: Shell, text: string): string {
  return SYNTAX[shell].quote(text);
}

/** The shell that evaluates what aisw prints. */
export function evaluatingShell({ env, platform }: Host, calledByHook: boolean): Shell {
  // On Windows, Git Bash and its kin set one of these.
  const isWindowsShell = platform === "win32" && !env.SHELL && !env.MSYSTEM && !env.AISW_SHELL;
  if (env.AISW_SHELL === "pwsh" || isWindowsShell) return "pwsh";
  // The fish hook exports AISW_SHELL, so a sh script that is started from fish inherits it.
  return env.FISH_VERSION || (env.AISW_SHELL === "fish" && (calledByHook || !env.AISW_SHELL_HOOK))
    ? "fish"
    : "bash";
}

/** One line for each variable; `undefined` unsets it. */
export function statements(shell: Shell, variables: Env): string {
  const { set, unset } = SYNTAX[shell];
  return Object.entries(variables)
    .map(([name, value]) => `${value === undefined ? unset(name) : set(name, quote(shell, value))}\n`)
    .join("");
}
