import type { Agent, Login } from "../../agents/agent.ts";
import type { State } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import { sameAccount } from "../profiles/identity.ts";
import { partAccount, partOf, partsOf, withPart } from "../profiles/parts.ts";
import { accountOf, profilesOf, readLogin } from "../profiles/profiles.ts";
import { compareStamps } from "./decide-newest.ts";
import { saveBack } from "./save-back.ts";

/** `login`, from a backup or an export, with any newer token that a profile has for one of its providers. */
export function withNewestParts(state: State, agent: Agent, login: Login): Login {
  return (agent.parts ? partsOf(agent, login) : []).reduce((whole, part) => {
    const { slot } = part.account;
    const holders = profilesOf(state, agent).filter((profile) =>
      sameAccount(partAccount(accountOf(state, profile), slot), part.account),
    );
    for (const holder of holders) saveBack(state, holder);
    const [newest] = holders
      .flatMap((holder) => partOf(agent, tryRead(() => readLogin(state, holder)).value, slot) ?? [])
      .filter(
        (other) => other.account.fingerprint !== part.account.fingerprint && compareStamps(other, part) > 0,
      )
      .sort((a, b) => compareStamps(b, a));
    if (newest) state.plan.warn(`A profile has a newer ${slot} token for this account, and keeps it.`);
    return newest ? withPart(agent, whole, newest) : whole;
  }, login);
}
