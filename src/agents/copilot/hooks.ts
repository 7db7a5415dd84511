import { join } from "node:path";
import { formatJson } from "../../formats/json/json.ts";
import { posixQuote } from "../../system/processes/programs.ts";
import { settingsFile } from "../claude/safeguards.ts";
import { JSONC, listIn, scoped } from "../shared/folders.ts";
import type { AdaptedHook, HookSupport } from "../shared/hooks.ts";

const MISSING = "'aisw is not on PATH, so a hook did not run.'";

/** A command that is not found blocks the call, as on the machine of a teammate without aisw. */
function text({ nativeEvent, tools, mcpTools, command, seconds, needsAisw }: AdaptedHook): string {
  const words = (quote: (word: string) => string): string[] =>
    command.map((word) => (/^[\w./:+-]+$/.test(word) ? word : quote(word)));
  const [sh, pwsh] = [words(posixQuote), words((word) => `'${word.replaceAll("'", "''")}'`)];
  const handler = {
    type: "command",
    bash: needsAisw
      ? sh.join(" ")
      : `if command -v ${sh[0]} >/dev/null; then ${sh.join(" ")}; else echo ${MISSING} >&2; fi`,
    powershell: needsAisw
      ? `& ${pwsh.join(" ")}`
      : `if (Get-Command ${pwsh[0]} -ErrorAction Ignore) { & ${pwsh.join(" ")} } else { [Console]::Error.WriteLine(${MISSING}) }`,
    timeoutSec: seconds,
  };
  return formatJson({
    version: 1,
    hooks: {
      [nativeEvent]: [
        { ...handler, matcher: [...tools, ...(mcpTools ? [mcpTools] : [])].join("|") || undefined },
      ],
    },
  });
}

export const hooks: HookSupport = {
  file: (place, name) => scoped(place, `hooks/aisw-${name}.json`, `.github/hooks/aisw-${name}.json`),
  text,
  alsoRuns: (place) => (place.scope === "user" ? undefined : settingsFile(place)),
  obstacle: (plan, { directory }) =>
    listIn(plan, { path: join(directory, "settings.json"), ...JSONC }, "disableAllHooks")[0]
      ? "its hooks are turned off, by disableAllHooks"
      : undefined,
};
