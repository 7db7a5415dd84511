import { defaultHome } from "../accounts/homes/homes.ts";
import type { Client } from "../agents/client.ts";
import { CLIENTS } from "../agents/clients.ts";
import { findAgent } from "../agents/index.ts";
import type { Place } from "../agents/scope.ts";
import type { Policy } from "../agents/shared/permissions/policy.ts";
import type { Plan } from "../apply/plan.ts";
import { closestName } from "../store/names.ts";
import { AiswError } from "../system/errors.ts";
import { statOf } from "../system/files/files.ts";
import { type Env, userPath, withVariables } from "../system/host.ts";

/** The user-level settings of one client. */
export interface Target {
  client: Client;
  policy: Policy;
  place: Place;
  /** What sends the client to `place`, if that was chosen and the client can be sent. */
  variables?: Env;
}

export const CONFIGURABLE = CLIENTS.filter(({ policy }) => policy).map(({ id }) => id);

export function configurable(id: string): Pick<Target, "client" | "policy"> {
  const client = CLIENTS.find((each) => each.id === id);
  const policy = client?.policy;
  if (client && policy) return { client, policy };
  const suggestion = client ? undefined : closestName(String(id), CONFIGURABLE);
  const problem = client
    ? `${client.title} has no file of permission rules.`
    : `'${id}' is not a known agent.`;
  throw new AiswError("usage", problem, {
    hint: suggestion ? `Did you mean '${suggestion}'?` : `The agents are ${CONFIGURABLE.join(", ")}.`,
  });
}

/** The client's default home, also in a terminal that aisw has pointed at a profile; or the folder `path`. */
export function findTarget(plan: Plan, id: string, path?: string): Target {
  const { host } = plan;
  const { client, policy } = configurable(id);
  const agent = findAgent(id);
  const env = agent ? defaultHome(plan, agent).env : host.env;
  const place: Place = {
    host,
    env,
    scope: "user",
    directory: client.directory(host, env),
    project: host.cwd,
  };
  if (path === undefined) {
    const current = client.directory(host, host.env);
    if (current !== place.directory)
      plan.warn(
        `This is for ${place.directory}, but this terminal sends ${client.title} to ${current}. For that, add --path.`,
      );
    return { client, policy, place };
  }
  if (path.trim() === "")
    throw new AiswError("invalid_input", "The name of the agent's folder is empty.", {
      hint: "Check the variable that names it.",
    });
  const chosen = userPath(host, path);
  if (statOf(chosen)?.isDirectory() === false)
    throw new AiswError("invalid_input", `${chosen} is a file, but this takes the agent's folder.`, {
      hint: "Name the folder that holds the agent's settings, and aisw finds the file.",
    });
  const { directory = chosen, variables } = policy.relocate?.(chosen) ?? {};
  if (directory === place.directory) return { client, policy, variables, place };
  return {
    client,
    policy,
    variables,
    place: { ...place, directory, env: withVariables(env, variables ?? {}) },
  };
}
