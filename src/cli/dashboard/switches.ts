import { describeAccount } from "../../accounts/profiles/identity.ts";
import { getProfile, type ProfileName, pathOf } from "../../accounts/profiles/profiles.ts";
import { planSwitch, type Switch, type SwitchOptions } from "../../accounts/switching/switch.ts";
import { updateAccounts } from "../../accounts/update.ts";
import type { State } from "../../store/store.ts";
import { exists } from "../../system/files/files.ts";
import { withVariables } from "../../system/host.ts";
import { switchOptions, updateTerminal } from "../accounts/switching.ts";
import { planContextSwitch } from "../commands/context.ts";
import { actionLines } from "../sync/report.ts";
import type { Dashboard } from "./dashboard.ts";
import { diffRows, tally } from "./syncs.ts";
import { textOf } from "./text.ts";

type Planner = (state: State, options: SwitchOptions) => { switches: Switch[]; headline: string };

async function carryOut(dashboard: Dashboard, target: string, planner: Planner): Promise<void> {
  const { app } = dashboard;
  // After Ctrl-Z the hook has run to its end, and reads its file no more.
  if (app.hookFile && !exists(app.hookFile)) app.hookFile = undefined;
  const { value, warnings } = await dashboard.change(`Switching to ${target}`, async () => {
    const outcome = await updateAccounts(app.host, (state) => planner(state, switchOptions(app, {})));
    updateTerminal(app, outcome.value.switches, {});
    // The hook applies these on leaving. What is shown, and the next switch, must go by them already.
    for (const { profile, variables } of app.hookFile ? outcome.value.switches : []) {
      const told = Object.entries(variables).filter(([name]) => name !== profile.agent.apiKey?.variable);
      app.host = { ...app.host, env: withVariables(app.host.env, Object.fromEntries(told)) };
    }
    return outcome;
  });
  const kept = value.switches.flatMap(({ sessionsLine }) => sessionsLine ?? []);
  dashboard.report([value.headline, ...kept].join(". "), warnings);
}

export function switchProfile(dashboard: Dashboard, { agent, name }: ProfileName): Promise<void> {
  return carryOut(dashboard, pathOf({ agent, name }), (state, options) => {
    const done = planSwitch(state, getProfile(state, agent, name), options);
    return {
      switches: [done],
      headline: `Switched ${agent.title} to ${name} (${describeAccount(done.account)})`,
    };
  });
}

/** A switch that changes the set-up too shows that diff first. */
export async function switchContext(dashboard: Dashboard, name: string): Promise<void> {
  const { app } = dashboard;
  const { value, warnings } = await updateAccounts(
    app.host,
    (state) => planContextSwitch(state, name, switchOptions(app, {})),
    { dryRun: true },
  );
  const job = value.setup?.job;
  if (!job || job.report.actions.length === 0) return enterContext(dashboard, name);
  dashboard.show({
    title: `Switch to the context ${name}`,
    summary: tally(job),
    rows: diffRows(dashboard, warnings, actionLines(job.report.actions, "full")),
    bindings: [{ key: "y", meaning: "switch", act: () => enterContext(dashboard, name) }],
  });
}

function enterContext(dashboard: Dashboard, name: string): Promise<void> {
  return carryOut(dashboard, name, (state, options) => {
    const { switches, setup } = planContextSwitch(state, name, options);
    const preset = dashboard.rows(setup?.lines({}) ?? []).map(textOf);
    return { switches, headline: [`Switched to the context ${name}`, ...preset].join(". ") };
  });
}
