import type { LiveLogin, Login } from "../../agents/agent.ts";
import type { Account } from "../../store/registry.ts";
import type { State } from "../../store/store.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { saveBack } from "../logins/save-back.ts";
import { describeAccount, isAnonymous } from "../profiles/identity.ts";
import { checkProviders, partsOf, withPart } from "../profiles/parts.ts";
import type { Profile } from "../profiles/profiles.ts";
import { loginAgainCommand, pathOf, readLogin } from "../profiles/profiles.ts";
import { loginFromEndpoint, loginFromKey, loginFromToken } from "../profiles/sources.ts";
import type { Added, AddRequest } from "./add.ts";
import { changeOfAccount, planAdd } from "./add.ts";

/** How a profile gets a new login: in the way that it got the old one. */
export type Way =
  | { kind: "browser"; providers: string[]; args: string[] }
  | { kind: "key" | "token"; toLogin(secret: string): Login };

export function wayToLogIn(state: State, profile: Profile, providers: string[]): Way {
  const { agent, name, entry } = profile;
  checkProviders(agent, providers);
  const old = tryRead(() => readLogin(state, profile)).value;
  const account = old?.account ?? entry.account;
  if (account?.parts) return wayForProviders(profile, account.parts, providers);
  if ((account?.method ?? entry.auth_method) !== "api_key")
    return old?.partial && isAnonymous(old.account) && agent.storeToken
      ? { kind: "token", toLogin: (token) => loginFromToken(agent, token) }
      : { kind: "browser", providers, args: [] };
  if (account?.email && agent.loginCommand.keyArgs)
    return { kind: "browser", providers, args: agent.loginCommand.keyArgs };
  const endpoint = old?.endpoint;
  if (endpoint?.key && !endpoint.cloud)
    return { kind: "key", toLogin: (key) => loginFromEndpoint(agent, { ...endpoint, key }) };
  if (!account?.base_url && !account?.variant && !account?.cloud)
    return { kind: "key", toLogin: (key) => loginFromKey(agent, key, providers) };
  throw new AiswError(
    "invalid_input",
    `${pathOf(profile)} (${describeAccount(account)}) has no login that aisw can renew.`,
    {
      hint: "Log in with the cloud's or the key command's own program, or set the profile up afresh",
      command: `aisw add ${agent.id} ${name} --replace`,
    },
  );
}

/** Without `providers`, it is those with a browser login, or else the one with a key. */
function wayForProviders(profile: Profile, parts: Account[], providers: string[]): Way {
  const slots = (accounts: Account[]): string[] => accounts.flatMap(({ slot }) => slot ?? []);
  const chosen = parts.filter(({ slot = "" }) => providers.length === 0 || providers.includes(slot));
  const inBrowser = chosen.filter(({ method }) => method === "oauth");
  const isKnown = providers.every((provider) => slots(parts).includes(provider));
  if (isKnown && inBrowser.length > 0) return { kind: "browser", providers: slots(inBrowser), args: [] };
  if (isKnown && chosen.length === 1)
    return { kind: "key", toLogin: (key) => loginFromKey(profile.agent, key, slots(chosen)) };
  throw new AiswError("usage", `Name one of the providers of ${pathOf(profile)} with --provider.`, {
    hint: `They are ${slots(parts).join(", ")}.`,
  });
}

/** The profile keeps its settings, and its logins to the other providers. */
export function planLoginAgain(
  state: State,
  profile: Profile,
  found: Pick<LiveLogin, "login" | "inKeyring">,
  options: Pick<AddRequest, "force" | "otherAccount" | "fromBrowser">,
): Added {
  const { agent, name } = profile;
  const change = !options.otherAccount && changeOfAccount(state, profile, found.login.account);
  if (change)
    throw new AiswError("invalid_input", `${change} Nothing was changed.`, {
      hint: "Change the account that your browser is signed in to, then try again. Or, to take the other account",
      command: `${loginAgainCommand(profile)} --other-account`,
    });
  if (agent.parts) saveBack(state, profile);
  const old = agent.parts && tryRead(() => readLogin(state, profile)).value;
  const login = partsOf(agent, found.login).reduce(
    (whole: Login | undefined, part) => withPart(agent, whole, part),
    old,
  );
  const request = { agent, name, ...options, replace: true, keepsSettings: true };
  return planAdd(state, request, { ...found, login: login ?? found.login });
}
