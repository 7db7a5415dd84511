import { constants } from "node:os";
import { runInForeground } from "../../system/processes/foreground.ts";
import { hideFromLibraries } from "../../system/screen.ts";
import { readLine } from "../../system/terminal.ts";
import type { App } from "../app.ts";

/** Returns the exit code. */
export async function runDashboard(app: App): Promise<number> {
  // With DEV=true, Ink fails as it loads, for want of React's developer tools.
  hideFromLibraries("DEV");
  const { visit } = await import("./visit.ts");
  for (let welcomes = true; ; welcomes = false) {
    const leaving = await visit(app, { welcomes });
    if (typeof leaving === "number") return leaving;
    const { host, hookFile, flags, output } = app;
    const command = [...host.self, ...leaving, ...(flags.color ? [] : ["--no-color"])] as [
      string,
      ...string[],
    ];
    const ending = await runInForeground(host, command, { ...host.env, AISW_ENV_FILE: hookFile }, () => {});
    if (typeof ending === "string") return 128 + constants.signals[ending];
    output.ask(["", "Press Enter to go back to the dashboard."]);
    if (readLine() === undefined) return ending;
  }
}
