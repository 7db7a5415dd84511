import { Plan } from "../apply/plan.ts";
import { transactSync } from "../apply/transaction.ts";
import { DECISIONS, mergePermissions, type Permissions, parseRule, parseRuleList } from "../formats/rules.ts";
import { droppedWarning, planCreate, Unenforceable } from "../settings/rules.ts";
import { configurable, findTarget, type Target } from "../settings/target.ts";
import { planModel, planRaw, readModel, readRaw } from "../settings/values.ts";
import { storeRoot } from "../store/root.ts";
import { createHost } from "../system/create-host.ts";
import { AiswError } from "../system/errors.ts";
import type {
  BuildOptions,
  BuildResult,
  ConfigAgent,
  ConfigReader,
  PermissionConfig,
  PermissionRule,
  ReadResult,
  WriteResult,
} from "./types.ts";

function ruleOf(text: string): PermissionRule {
  const { tool, pattern = "" } = parseRule(text);
  if (tool === "glob" || tool === "grep" || (tool !== "mcp" && !pattern)) return { type: "tool", name: tool };
  return tool === "read" || tool === "write" ? { type: "path", tool, pattern } : { type: tool, pattern };
}

function configOf({ allow, ask, deny }: Permissions): PermissionConfig {
  return {
    allow: allow.map(ruleOf),
    ...(ask.length > 0 && { ask: ask.map(ruleOf) }),
    deny: deny.map(ruleOf),
  };
}

type Rules = string | string[];

function parseLists(allow: Rules, deny: Rules, ask: Rules): Permissions {
  const parse = (rules: Rules): string[] =>
    [rules ?? []].flat().flatMap((text) => {
      if (typeof text === "string") return parseRuleList(text);
      throw new AiswError("invalid_input", "Rules are given as text, or as a list of texts.");
    });
  return mergePermissions({ allow: parse(allow), ask: parse(ask), deny: parse(deny) });
}

/** Each text holds comma-separated rules. A malformed one throws; one in several lists stays in the strictest. */
export function parsePermissions(
  allow: string | string[] = [],
  deny: string | string[] = [],
  ask: string | string[] = [],
): PermissionConfig {
  return configOf(parseLists(allow, deny, ask));
}

function view(): Plan {
  const host = createHost();
  return new Plan(host, storeRoot(host));
}

/** As `aisw settings create`. */
export function buildAgentConfig({
  agentId,
  output,
  allow = "",
  ask = "",
  deny = "",
}: BuildOptions): BuildResult {
  const { host, root } = view();
  try {
    const permissions = parseLists(allow, deny, ask);
    const { value, warnings } = transactSync(host, root, (plan) => {
      // Without a folder, the agent's own rules would be replaced.
      const target = findTarget(plan, agentId, output ?? "");
      return { lost: planCreate(plan, target, permissions), env: target.variables as Record<string, string> };
    });
    const issues = warnings.map((reason) => {
      const lost = value.lost.find((each) => droppedWarning(each) === reason);
      return lost ? { rule: ruleOf(lost.rule), reason } : { reason };
    });
    return { ok: true, env: value.env, warnings: issues };
  } catch (error) {
    if (!(error instanceof AiswError)) throw error;
    const rules = error instanceof Unenforceable ? error.rules : undefined;
    const errors = rules?.map(({ rule, reason }) => ({ rule: ruleOf(rule), reason: `${reason}.` }));
    return { ok: false, errors: errors ?? [{ reason: error.message }], warnings: [] };
  }
}

/** The folder of the agent's settings: its usual one, or the one that `--path` would choose. */
export function resolveConfigPath(agentId: ConfigAgent, path?: string): string {
  return findTarget(view(), agentId, path).place.directory;
}

function caught<T>(action: () => T): T | { ok: false; error: string } {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof AiswError)) throw error;
    return { ok: false, error: error.message };
  }
}

export function getConfigReader(agentId: ConfigAgent): ConfigReader {
  configurable(agentId);
  const read = <T>(directory: string, reader: (plan: Plan, target: Target) => T | undefined): ReadResult<T> =>
    caught(() => {
      const plan = view();
      // The parsers share their results between callers.
      return { ok: true, value: structuredClone(reader(plan, findTarget(plan, agentId, directory))) };
    });
  const write = (directory: string, planner: (plan: Plan, target: Target) => void): WriteResult =>
    caught(() => {
      const { host, root } = view();
      const { warnings } = transactSync(host, root, (plan) =>
        planner(plan, findTarget(plan, agentId, directory)),
      );
      return { ok: true, warnings };
    });
  return {
    agentId,
    readPermissions: (directory) =>
      read(directory, (plan, { policy, place }) => {
        const { permissions } = policy.read(plan, place);
        return DECISIONS.some((each) => permissions[each].length > 0) ? configOf(permissions) : undefined;
      }),
    readModel: (directory) => read(directory, readModel),
    writeModel: (directory, model) => write(directory, (plan, target) => planModel(plan, target, model)),
    readRaw: (directory, key) => read(directory, (plan, target) => readRaw(plan, target, key)),
    writeRaw: (directory, key, value) =>
      write(directory, (plan, target) => planRaw(plan, target, key, value)),
  };
}
