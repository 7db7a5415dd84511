import { argumentsIn, inlineShell, type SlashCommand } from "../../../agents/shared/commands.ts";
import { overlap } from "../../../formats/rule-patterns.ts";
import { parseRule, type Rule } from "../../../formats/rules.ts";
import { tryRead } from "../../../system/errors.ts";
import type { Job } from "../../job/job.ts";
import type { Target } from "../../job/targets.ts";
import { permissionsOf, withoutOurs } from "../permissions/push.ts";

/** A command that takes an argument, or builds another command, can turn out to be any. */
function programsIn(command: SlashCommand): Rule[] {
  return inlineShell(command).flatMap((line): Rule[] =>
    argumentsIn(command, line).length > 0 || /[$`(\\]|^\w+=|\b(eval|env|xargs|\w*sh)\b/.test(line)
      ? [{ tool: "bash" }]
      : line.split(/[;&|\n]+/).map((part) => ({ tool: "bash", pattern: part.replace(/["']/g, "").trim() })),
  );
}

/** The deny or ask, of the master or of the client, that the command's inline shell could get past there. */
export function ruleBypassedBy(job: Job, target: Target, command: SlashCommand): string | undefined {
  const {
    client: { policy },
    place,
  } = target;
  const programs = programsIn(command);
  if (programs.length === 0) return undefined;
  const own = policy && tryRead(() => policy.read(withoutOurs(job, target, policy), place).permissions).value;
  const limits = [permissionsOf(job), ...(own ? [own] : [])].flatMap(({ deny, ask }) => [...deny, ...ask]);
  return limits.find((rule) => programs.some((program) => overlap(parseRule(rule), program)));
}
