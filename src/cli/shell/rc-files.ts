import { basename, join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { exists, readText } from "../../system/files/files.ts";
import { keptPath } from "../../system/files/user-files.ts";
import type { Host } from "../../system/host.ts";
import { hasOldHook, replaceOldHook } from "./old-hook.ts";
import { PROFILE_NAME, windowsProfiles } from "./powershell-profile.ts";
import { SHELLS, type Shell } from "./statements.ts";

const MARKER = "# Added by aisw";

export const LOADERS: Record<Shell, string> = {
  bash: 'eval "$(aisw shell-hook bash)"',
  zsh: 'eval "$(aisw shell-hook zsh)"',
  fish: "aisw shell-hook fish | source",
  pwsh: "aisw shell-hook pwsh | Out-String | Invoke-Expression",
};

export function loginShell({ env, platform }: Host): Shell | undefined {
  if (!env.SHELL) return env.PSModulePath || platform === "win32" ? "pwsh" : undefined;
  const name = basename(env.SHELL).replace(/\.exe$/i, "");
  return SHELLS.find((shell) => shell === name);
}

/** The shell's start-up file, followed by others where a hook may have been put. */
export function rcFiles(host: Host, shell: Shell): [string, ...string[]] {
  const { home, env, platform } = host;
  const configs = (...path: string[]): [string, string] => [
    join(env.XDG_CONFIG_HOME || join(home, ".config"), ...path),
    join(home, ".config", ...path),
  ];
  switch (shell) {
    case "bash": {
      // A terminal on macOS starts a login shell, which reads only the first of these that exists.
      const logins = [".bash_profile", ".bash_login", ".profile"].map((name) => join(home, name));
      const [bashrc, login] = [join(home, ".bashrc"), logins.find(exists) ?? join(home, ".bash_profile")];
      return platform === "darwin" ? [login, bashrc, ...logins] : [bashrc, ...logins];
    }
    case "zsh":
      return [join(env.ZDOTDIR || home, ".zshrc"), join(home, ".zshrc")];
    case "fish":
      return [...configs("fish", "config.fish"), ...configs("fish", "conf.d", "aisw.fish")];
    case "pwsh":
      return platform === "win32" ? windowsProfiles(host) : configs("powershell", PROFILE_NAME);
  }
}

/** The file that loads the hook in a new terminal, if one does. PowerShell reads one profile only. */
export function hookFile(host: Host, shell: Shell): string | undefined {
  const files = rcFiles(host, shell);
  return (shell === "pwsh" ? files.slice(0, 1) : files).find((path) =>
    loadsHook(tryRead(() => readText(path)).value),
  );
}

/** Other shells read `.profile` too. */
function loaderIn(path: string, shell: Shell): string {
  return basename(path) === ".profile" ? `[ -z "\${BASH_VERSION-}" ] || ${LOADERS[shell]}` : LOADERS[shell];
}

export function loadsHook(text: string | undefined): boolean {
  return /^[^#\n]*aisw(\.exe)?["']? shell-hook/m.test(text ?? "");
}

/** The start-up files, of any shell, that have the Rust aisw's hook pasted in. */
export function filesWithOldHook(plan: Plan): { path: string; shell: Shell }[] {
  return SHELLS.flatMap((shell) =>
    [...new Set(rcFiles(plan.host, shell))]
      .filter((path) => hasOldHook(tryRead(() => plan.read(path)).value))
      .map((path) => ({ path, shell })),
  );
}

/** With `shell`, its loader takes the old hook's place. The user may have edited that text, so a copy of the file is kept. */
export function removeOldHook(plan: Plan, path: string, shell?: Shell): void {
  const text = plan.read(path) ?? "";
  const newline = text.includes("\r\n") ? "\r\n" : "\n";
  const rest = replaceOldHook(
    text,
    shell && !loadsHook(text) ? [MARKER, loaderIn(path, shell), ""].join(newline) : "",
  );
  if (hasOldHook(rest))
    throw new AiswError(
      "invalid_input",
      `${path} has the Rust aisw's hook in a form that aisw cannot take out.`,
      {
        hint: "Remove its functions by hand, then try again.",
      },
    );
  const kept = keptPath(path);
  plan.write(kept, text);
  plan.write(path, rest);
  plan.warn(`${path} had the Rust aisw's hook pasted in. The file as it was is ${kept}`);
}

// The line break before the marker is always aisw's, and a file that starts with the marker was
// made by aisw. That is all that removal needs to give back the exact file.

export function addHook(plan: Plan, path: string, shell: Shell): void {
  const text = plan.read(path);
  if (loadsHook(text)) return;
  const newline = text?.includes("\r\n") ? "\r\n" : "\n";
  plan.write(path, [...(text === undefined ? [] : [text]), MARKER, loaderIn(path, shell), ""].join(newline));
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
