import type { Command } from "commander";
import { verifyAgent } from "../../accounts/health/verify.ts";
import { AGENTS } from "../../agents/index.ts";
import { view, viewWithout } from "../../store/store.ts";
import { type Check, type Grade, pass, worstOf } from "../../system/checks.ts";
import { tryRead } from "../../system/errors.ts";
import { checkLines, doctorChecks } from "../accounts/checks.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";

export function registerVerify(program: Command, app: App): void {
  program
    .command("verify")
    .description("Run doctor, and check that each agent would use its active profile")
    .addHelpText("after", examples("aisw verify", "aisw verify --json"))
    .action(() => {
      const doctor = doctorChecks(app.host);
      const state = tryRead(() => view(app.host)).value ?? viewWithout(app.host);
      const results = AGENTS.map((agent) => verifyAgent(state, agent));
      const tools = results.map(({ status, findings }) => ({
        tool: status.agent.binary,
        status: worstOf(findings),
        active_profile: status.active?.name ?? null,
        stored_profiles: status.profiles.length,
        ...(findings.length > 0 && {
          issues: findings.map(({ detail }) => detail),
          remediation: findings.map(({ fix }) => fix),
        }),
      }));
      const all = [...tools, ...doctor];
      const count = (grade: Grade): number => all.filter(({ status }) => status === grade).length;
      const summary = {
        status: worstOf(all),
        passed: count("pass"),
        warnings: count("warn"),
        failed: count("fail"),
      };

      const shown = results
        .flatMap(({ status: { agent, active }, findings }): Check[] =>
          findings.length > 0
            ? findings
            : [pass(agent.binary, active ? `uses '${active.name}'` : "no profiles")],
        )
        .concat(doctor.filter(({ status }) => status !== "pass"));
      app.output.data({ summary, tools, doctor }, () =>
        app.flags.quiet
          ? checkLines(shown.filter(({ status }) => status === "fail"))
          : [
              ...checkLines(shown),
              `${summary.passed} passed, ${summary.warnings} with warnings, ${summary.failed} failed`,
            ],
      );
      app.exitCode = Number(summary.failed > 0);
    });
}
