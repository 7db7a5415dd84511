// The rules for giving a home another login while sessions are open. They look at nothing and change nothing.

/** What a switch would mean for one open session. */
export interface SessionFacts {
  pinned: boolean;
  /** It reads its login from the home, and would find another account there. */
  changesAccount: boolean;
  /** Only its directory pins it, and the new login is the one that the directory is bound to. */
  getsBoundAccount: boolean;
  /** It runs on the new login in another home, and that login's refresh token works only once. */
  hasLoginElsewhere: boolean;
  /** It would send the new login to the address of the gateway that the home leaves. */
  leaksLogin: boolean;
}

export type Obstacle = "leak" | "pin" | "second-copy";

export interface Means {
  /** The shell hook can send each new start to wherever the login lives. */
  hook?: boolean;
  force?: boolean;
}

/** `wait` records the choice and leaves the home alone. `override` writes the login in spite of the obstacle. */
export type Decision<Session> =
  { kind: "write" } | { kind: "wait" | "refuse" | "override"; obstacle: Obstacle; session: Session };

/** The gravest first. */
const OBSTACLES: [Obstacle, (facts: SessionFacts) => boolean][] = [
  ["leak", (facts) => facts.leaksLogin],
  ["pin", (facts) => facts.pinned && facts.changesAccount && !facts.getsBoundAccount],
  ["second-copy", (facts) => facts.hasLoginElsewhere],
];

export function decideSwitch<Session extends SessionFacts>(
  sessions: Session[],
  { hook, force }: Means,
): Decision<Session> {
  for (const [obstacle, applies] of OBSTACLES) {
    const session = sessions.find(applies);
    if (session) return { kind: force ? "override" : hook ? "wait" : "refuse", obstacle, session };
  }
  return { kind: "write" };
}
