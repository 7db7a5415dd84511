import { runChecks } from "../../accounts/health/doctor.ts";
import { viewWithout } from "../../store/store.ts";
import { type Check, type Grade, pass } from "../../system/checks.ts";
import type { Host } from "../../system/host.ts";
import { filesWithOldHook, hookFile, loginShell } from "../shell/rc-files.ts";
import type { Color, Line } from "../terminal/output.ts";

// What the commands that report checks share.

export const CHECK_COLORS: Record<Grade, Color> = { pass: "green", warn: "yellow", fail: "red" };

export function checkLines(checks: Check[]): Line[] {
  const width = Math.min(32, Math.max(...checks.map(({ name }) => name.length)));
  return checks.flatMap(({ name, status, detail, fix }) => [
    [{ text: status, color: CHECK_COLORS[status] }, `  ${name.padEnd(width)}  ${detail}`],
    ...(fix ? [`${" ".repeat(width + 8)}Fix: ${fix}`] : []),
  ]);
}

function checkHook(host: Host): Check {
  const name = "shell/hook";
  const [old] = filesWithOldHook(viewWithout(host).plan);
  if (old) {
    const detail = `${old.path} has the Rust aisw's hook pasted in, so new terminals can use the wrong account`;
    return { name, status: "fail", detail, fix: "aisw init" };
  }
  const shell = loginShell(host);
  const file = shell && hookFile(host, shell);
  if (file || host.env.AISW_SHELL_HOOK) return pass(name, file ?? "loaded in this terminal");
  const detail = "not installed; isolated mode, workspace guards and completions need it";
  return {
    name,
    status: "warn",
    detail,
    fix: shell ? "aisw init" : "Set SHELL to bash, zsh, fish or pwsh, then run: aisw init",
  };
}

export function doctorChecks(host: Host, options: { versions?: boolean } = {}): Check[] {
  const checks = runChecks(host, options);
  return checks.toSpliced(checks.findIndex(({ name }) => name === "keyring") + 1, 0, checkHook(host));
}
