import type { Login, OpenSession } from "../../agents/agent.ts";
import type { State } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import type { Profile } from "../profiles/profiles.ts";
import type { Home } from "./homes.ts";
import { hostOf } from "./overrides.ts";

// An open session takes up a new login at once, but keeps an address that has left its settings.
// It would send the one to the other.

export interface Installation {
  login?: Login;
  profile?: Profile;
  /** Absent for a command that has no `--force`. */
  force?: boolean;
}

/** The address to which the home's settings send whichever login is stored, if that is not the vendor's. */
export function loginAddress({ plan }: State, { agent, env }: Home): string | undefined {
  return agent.settings?.loginAddress?.(plan, env);
}

function describeOpenSession({ title, pid, cwd, elsewhere }: OpenSession): string {
  return `${title} (process ${pid}${elsewhere ? " of another container or machine" : ""}${cwd ? `, in ${cwd}` : ""})`;
}

/** Call it once the home's change is planned. `before` is the address that the home had until then. */
export function protectFromOpenSessions(
  state: State,
  home: Home,
  before: string | undefined,
  { login, profile, force }: Installation,
): void {
  const { agent } = home;
  const { registry } = state;
  const all = registry.stranded_sessions ?? [];
  const earlier = all.filter((each) => each.tool === agent.id && each.home === home.key);
  if (before === undefined && earlier.length === 0) return;
  // A new address does reach an open session.
  const hasAddress = login?.endpoint?.url !== undefined || loginAddress(state, home) !== undefined;
  const stranded = (hasAddress ? [] : (agent.openSessions?.(state.plan, home.env) ?? [])).flatMap(
    (session) => {
      const address = before ? hostOf(before) : earlier.find(({ pid }) => pid === session.pid)?.address;
      return address ? [{ session, address }] : [];
    },
  );
  const [first] = stranded;
  if (first && login) {
    const more = stranded.length > 1 ? ` So would ${stranded.length - 1} more.` : "";
    const danger = `${describeOpenSession(first.session)} is open, and would send this login to ${first.address}.${more}`;
    if (!force)
      throw new AiswError("profile_in_use", `${danger} Nothing was changed.`, {
        hint: `Close it first${force === false ? ", or add --force" : ""}.${profile ? " To use the profile beside it" : ""}`,
        command: profile && `aisw run ${agent.id} ${profile.name}`,
      });
    state.plan.warn(`${danger} Close it before its next message.`);
  }
  const kept = [
    ...all.filter((each) => !earlier.includes(each)),
    // Whether one that is elsewhere has ended cannot be seen, so it is asked about only once.
    ...stranded
      .filter(({ session }) => !(force && session.elsewhere))
      .map(({ session: { pid }, address }) => ({ tool: agent.id, home: home.key, pid, address })),
  ];
  registry.stranded_sessions = kept.length > 0 ? kept : undefined;
}
