import { contextsOf, mappingsOf } from "../../accounts/contexts.ts";
import { needsLogin } from "../../accounts/logins/lapse.ts";
import { describeAccount } from "../../accounts/profiles/identity.ts";
import { knownAccount, pathOf, profileNames, profilesOf } from "../../accounts/profiles/profiles.ts";
import type { Agent } from "../../agents/agent.ts";
import { AGENTS, findAgent } from "../../agents/index.ts";
import { closestName, quoteName } from "../../store/names.ts";
import { view } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import type { App } from "../app.ts";
import { canPrompt, pick } from "../terminal/prompts.ts";

/** Without an agent, `profile` stands for every agent's profile of that name. */
export type UseTarget = { context: string } | { agent?: Agent; profile?: string };

/** What `aisw use WORD` means, where the word is no agent. */
export function targetNamed({ host }: App, word: string): UseTarget {
  const state = view(host);
  const contexts = contextsOf(state).map(({ name }) => name);
  const profiles = AGENTS.flatMap((agent) => profileNames(state, agent));
  if (contexts.includes(word)) return { context: word };
  if (profiles.includes(word)) return { profile: word };
  const meant =
    AGENTS.find(({ binary }) => binary === word)?.id ??
    closestName(word, [...AGENTS.map(({ id }) => id), ...contexts, ...profiles]);
  throw new AiswError(
    "usage",
    `${quoteName(word)} is not a known tool, context or profile.${meant ? ` Did you mean '${meant}'?` : ""}`,
    { hint: "See the saved profiles", command: "aisw list" },
  );
}

/** One picker over every context and profile. */
export async function pickTarget(app: App): Promise<UseTarget> {
  if (!canPrompt(app))
    throw new AiswError("usage", "Name what to switch to; a picker needs a terminal.", {
      hint: "For example: aisw use work, or aisw use claude work",
    });
  const state = view(app.host);
  const contexts = contextsOf(state).map((context) => ({
    value: context.name,
    hint: `context: ${mappingsOf(context).map(pathOf).join(", ")}`,
  }));
  const profiles = AGENTS.flatMap((agent) => profilesOf(state, agent)).map((profile) => {
    const account = knownAccount(state, profile);
    const isActive = state.registry.active[profile.agent.id] === profile.name;
    return {
      value: pathOf(profile),
      hint: [
        needsLogin(state, profile) && "needs a login",
        account && describeAccount(account),
        isActive && "active",
      ]
        .filter(Boolean)
        .join(" · "),
    };
  });
  if (profiles.length === 0)
    throw new AiswError("invalid_input", "There are no profiles yet.", {
      hint: "Save your present logins",
      command: "aisw init",
    });
  const [first = "", profile] = (await pick("What do you want to use?", [...contexts, ...profiles])).split(
    "/",
  );
  return profile === undefined ? { context: first } : { agent: findAgent(first), profile };
}
