import type { Command } from "commander";
import { worstOf } from "../../system/checks.ts";
import { checkLines, doctorChecks } from "../accounts/checks.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { setupChecks } from "../sync/checks.ts";

export function registerDoctor(program: Command, app: App): void {
  program
    .command("doctor")
    .description("Check the installation, and say how to fix each finding")
    .option("--versions", "also start each agent to ask for its version")
    .addHelpText("after", examples("aisw doctor", "aisw doctor --json"))
    .action((flags: { versions?: boolean }) => {
      const checks = [...doctorChecks(app.host, flags), ...setupChecks(app.host)];
      app.output.data({ checks }, () =>
        checkLines(app.flags.quiet ? checks.filter(({ status }) => status === "fail") : checks),
      );
      app.exitCode = Number(worstOf(checks) === "fail");
    });
}
