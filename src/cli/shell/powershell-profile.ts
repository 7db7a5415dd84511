import { dirname, join } from "node:path";
import type { Host } from "../../system/host.ts";
import { findProgram, runProgram } from "../../system/processes/programs.ts";

export const PROFILE_NAME = "Microsoft.PowerShell_profile.ps1";

/** A running PowerShell puts the `Modules` folder beside its profile first. The system's own are not that. */
function profileOfCaller({ env }: Host): string | undefined {
  const [first = ""] = env.PSModulePath?.split(";") ?? [];
  const isUsers =
    /PowerShell[\\/]Modules[\\/]?$/i.test(first) && !/[\\/](Program Files[^\\/]*|system32)[\\/]/i.test(first);
  return isUsers ? join(dirname(first), PROFILE_NAME) : undefined;
}

/** In base64, which no code page can spoil. */
const PRINT_PROFILE = "[Convert]::ToBase64String([Text.Encoding]::UTF8.GetBytes($PROFILE))";

function askForProfile(host: Host): string | undefined {
  const program = findProgram(host, "pwsh") ?? findProgram(host, "powershell");
  const answer =
    program && runProgram(host, program, ["-NoProfile", "-NonInteractive", "-Command", PRINT_PROFILE]).stdout;
  const path = Buffer.from(answer ?? "", "base64").toString();
  return path.endsWith(".ps1") ? path : undefined;
}

const known = new WeakMap<Host, string | undefined>();

/** `$PROFILE`, which depends on the edition and on where Documents is. Then the others that the user may have. */
export function windowsProfiles(host: Host): [string, ...string[]] {
  if (!known.has(host)) known.set(host, profileOfCaller(host) ?? askForProfile(host));
  const usual = join(host.home, "Documents", "PowerShell", PROFILE_NAME);
  const own = known.get(host) ?? usual;
  const editions = ["PowerShell", "WindowsPowerShell"].map((edition) =>
    join(dirname(dirname(own)), edition, PROFILE_NAME),
  );
  return [own, ...editions, usual];
}
