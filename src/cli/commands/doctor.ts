import type { Command } from "commander";
import { type Check, worstOf } from "../../system/checks.ts";
import { isTerminal, STDOUT } from "../../system/terminal.ts";
import { checkLines, doctorChecks } from "../accounts/checks.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { setupChecks } from "../sync/checks.ts";
import type { Line } from "../terminal/output.ts";

function briefLines(checks: Check[]): Line[] {
  const problems = checks.filter(({ status }) => status !== "pass");
  const passed = checks.length - problems.length;
  const count =
    problems.length === 0 ? `All ${passed} checks passed.` : `${passed} of ${checks.length} checks passed.`;
  return [...checkLines(problems), `${count} To see them: aisw doctor --verbose`];
}

export function registerDoctor(program: Command, app: App): void {
  program
    .command("doctor")
    .description("Check the installation, and say how to fix each finding")
    .option("--versions", "also start each agent to ask for its version")
    .option("--verbose", "also list the checks that pass; piped output always has them")
    .addHelpText("after", examples("aisw doctor", "aisw doctor --json"))
    .action((flags: { versions?: boolean; verbose?: boolean }) => {
      const checks = [...doctorChecks(app.host, flags), ...setupChecks(app.host)];
      app.output.data({ checks }, () => {
        if (app.flags.quiet) return checkLines(checks.filter(({ status }) => status === "fail"));
        return flags.verbose || flags.versions || !isTerminal(STDOUT)
          ? checkLines(checks)
          : briefLines(checks);
      });
      app.exitCode = Number(worstOf(checks) === "fail");
    });
}
