import { AiswError } from "../../system/errors.ts";
import type { Host } from "../../system/host.ts";
import { runShell } from "../../system/processes/programs.ts";

/** Runs a profile's key command. What a failing one printed may hold a secret, and is never shown. */
export function fetchKey(host: Host, command: string, profile: string): string {
  const { status, stdout } = runShell(host, command);
  const hint = `To see why, run it yourself. To see the command: aisw show ${profile.replace("/", " ")}`;
  const fail = (cause: string, exitCode?: number): never => {
    throw new AiswError("auth_failed", `The key command of ${profile} ${cause}.`, { hint, exitCode });
  };
  if (status === null) fail("was stopped before it ended");
  else if (status !== 0) fail(`failed with exit code ${status}`, status);
  const key = stdout.trim();
  if (!key) fail("printed nothing");
  if (/\p{Cc}/u.test(key)) fail("printed more than one line");
  return key;
}
