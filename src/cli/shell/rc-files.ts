import { basename, join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import type { Host } from "../../system/host.ts";
import { SHELLS, type Shell } from "./statements.ts";

const MARKER = "# Added by aisw";
const PWSH_PROFILE = "Microsoft.PowerShell_profile.ps1";

export const LOADERS: Record<Shell, string> = {
  bash: 'eval "$(aisw shell-hook bash)"',
  zsh: 'eval "$(aisw shell-hook zsh)"',
  fish: "aisw shell-hook fish | source",
  pwsh: "aisw shell-hook pwsh | Out-String | Invoke-Expression",
};

export function loginShell({ env }: Host): Shell | undefined {
  if (!env.SHELL) return env.PSModulePath ? "pwsh" : undefined;
  const name = basename(env.SHELL).replace(/\.exe$/i, "");
  return SHELLS.find((shell) => shell === name);
}

/** The shell's start-up file, followed by others where a hook may have been put. */
export function rcFiles({ home, env, platform }: Host, shell: Shell): [string, ...string[]] {
  const configs = (...path: string[]): [string, string] => [
    join(env.XDG_CONFIG_HOME || join(home, ".config"), ...path),
    join(home, ".config", ...path),
  ];
  const [bashrc, bashProfile] = [join(home, ".bashrc"), join(home, ".bash_profile")];
  const files: Record<Shell, [string, ...string[]]> = {
    bash: platform === "darwin" ? [bashProfile, bashrc] : [bashrc, bashProfile],
    zsh: [join(env.ZDOTDIR || home, ".zshrc"), join(home, ".zshrc")],
    fish: configs("fish", "config.fish"),
    pwsh:
      platform === "win32"
        ? [join(home, "Documents", "PowerShell", PWSH_PROFILE)]
        : configs("powershell", PWSH_PROFILE),
  };
  return files[shell];
}

export function loadsHook(text: string | undefined): boolean {
  return /^[^#\n]*aisw["']? shell-hook/m.test(text ?? "") || (text ?? "").includes(MARKER);
}

// The line break before the marker is always aisw's, and a file that starts with the marker was
// made by aisw. That is all that removal needs to give back the exact file.

export function addHook(plan: Plan, path: string, shell: Shell): void {
  const text = plan.read(path);
  if (loadsHook(text)) return;
  const newline = text?.includes("\r\n") ? "\r\n" : "\n";
  plan.write(path, [...(text === undefined ? [] : [text]), MARKER, LOADERS[shell], ""].join(newline));
}

const BLOCK = new RegExp(`(^|\\r?\\n)${MARKER}(?:\\r?\\n[^\\r\\n]*aisw shell-hook[^\\r\\n]*)?(\\r?\\n|$)`);

export function removeHook(plan: Plan, path: string): void {
  const text = plan.read(path);
  const match = text === undefined ? null : BLOCK.exec(text);
  if (text === undefined || !match) return;
  const [before, after] = [text.slice(0, match.index), text.slice(match.index + match[0].length)];
  const joint = before && after && !before.endsWith("\n") ? (match[1] ?? "") : "";
  plan.write(path, match[0] === text && !match[1] ? undefined : before + joint + after);
  removeHook(plan, path);
}
