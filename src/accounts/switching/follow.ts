import { findAgent } from "../../agents/index.ts";
import { editPending, type PendingSwitch, readPending } from "../../store/pending.ts";
import { type State, viewWithout } from "../../store/store.ts";
import { ioError, tryRead } from "../../system/errors.ts";
import type { Host } from "../../system/host.ts";
import { ownerPid, ownerState } from "../../system/processes/process-ids.ts";
import { homeOf } from "../homes/homes.ts";
import { findProfile, requireLogin } from "../profiles/profiles.ts";
import { reportSessions } from "../sessions/report.ts";
import { updateAccounts } from "../update.ts";
import { closeIdleHomes, refreshCopies } from "./install-login.ts";
import { giveLogin } from "./switch.ts";

// Completes the switches that had to wait for an open session. No process of aisw's waits for
// that: each command, the end of each run and the hook's prompt look whether one is due.

function follow(state: State, { tool, profile: name, home: key }: PendingSwitch): void {
  const isThis = (each: PendingSwitch): boolean =>
    each.tool === tool && each.profile === name && each.home === key;
  // Another command may have come first.
  if (!readPending(state.plan).some(isThis)) return;
  editPending(state.plan, (all) => all.filter((each) => !isThis(each)));
  const agent = findAgent(tool);
  const profile = agent && findProfile(state, agent, name);
  if (!profile) return;
  refreshCopies(state, profile);
  const login = requireLogin(state, profile);
  if (login.variables) return;
  const home = homeOf(state, profile, key);
  const { judgement } = giveLogin(state, home, profile, login, { hook: true });
  if (judgement.decision.kind !== "wait")
    reportSessions(state, home, judgement, { hook: true, profile: name });
  closeIdleHomes(state, profile.agent);
}

/** `endedRun` is the id of this process's own run, if that has just ended. Returns warnings. */
export async function followPending(host: Host, endedRun?: string): Promise<string[]> {
  const isDue = ({ awaits }: PendingSwitch): boolean =>
    ownerPid(awaits) === ownerPid(endedRun ?? "") || ownerState(host, awaits) !== "running";
  const warnings: string[] = [];
  // Whatever reads a damaged file next reports it.
  const all = tryRead(() => readPending(viewWithout(host).plan)).value ?? [];
  for (const pending of all.filter(isDue)) {
    try {
      warnings.push(...(await updateAccounts(host, (state) => follow(state, pending))).warnings);
    } catch (error) {
      const cause = ioError(error, "use").message;
      warnings.push(`The switch to ${pending.tool}/${pending.profile} is not complete yet. ${cause}`);
    }
  }
  return warnings;
}
