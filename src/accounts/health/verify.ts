import type { Agent } from "../../agents/agent.ts";
import type { State } from "../../store/store.ts";
import { type Check, failure } from "../../system/checks.ts";
import { overrideEffect, overrideFix } from "../homes/overrides.ts";
import { loginAgainCommand } from "../profiles/profiles.ts";
import { type AgentStatus, agentStatus, diagnose } from "../status/status.ts";

export interface Verification {
  status: AgentStatus;
  /** Empty if the agent would use its active profile, or has no profiles. */
  findings: Check[];
}

export function verifyAgent(state: State, agent: Agent): Verification {
  const status = agentStatus(state, agent);
  const { active, profiles, problem } = status;
  const findings: Check[] = [];
  const report = (grade: Check["status"], detail: string, fix: string): void => {
    findings.push({ name: agent.binary, status: grade, detail, fix });
  };
  if (!active) {
    if (profiles[0]) report("warn", "No profile is active.", `aisw use ${agent.id} ${profiles[0].name}`);
    return { status, findings };
  }
  if (problem) findings.push(failure(agent.binary, problem));
  if (!status.credentialsPresent)
    report("fail", "The active profile's login is missing or unreadable.", loginAgainCommand(active));
  if (!status.permissionsOk)
    report("fail", "Other users can read the active profile.", "aisw repair --apply");
  const mismatch = diagnose(status);
  if (mismatch) report("fail", mismatch.message, mismatch.command);
  for (const { message, command } of status.hookOnly)
    report("warn", message, command ?? `aisw status --tool ${agent.id}`);
  for (const override of status.overrides)
    report(
      override.reroutes ? "warn" : "fail",
      `${overrideEffect(override, "the profile")}.`,
      overrideFix(override),
    );
  const lapse = status.lapses.get(active.name);
  if (lapse) report(lapse.isDead ? "fail" : "warn", `The login ${lapse.text}.`, loginAgainCommand(active));
  return { status, findings };
}
