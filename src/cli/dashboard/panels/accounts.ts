import { overrideEffect } from "../../../accounts/homes/overrides.ts";
import { limitText } from "../../../accounts/limits/fallbacks.ts";
import { lapseText } from "../../../accounts/logins/lapse.ts";
import { describeAccount, expiryWarning } from "../../../accounts/profiles/identity.ts";
import { pathOf } from "../../../accounts/profiles/profiles.ts";
import { describeSession } from "../../../accounts/sessions/holds.ts";
import { usesProfile } from "../../../accounts/status/effective.ts";
import { type AgentStatus, findingTexts } from "../../../accounts/status/status.ts";
import type { ProfileUsage, UsageWindow } from "../../../accounts/usage/read.ts";
import { spanText } from "../../../formats/durations.ts";
import { type Account, backendOf } from "../../../store/registry.ts";
import { methodOf } from "../../accounts/account-json.ts";
import { ageText } from "../../accounts/usage-bars.ts";
import { plural } from "../../sync/report.ts";
import type { Dashboard } from "../dashboard.ts";
import type { Page, Panel, Table } from "../model.ts";
import { switchProfile } from "../switches.ts";
import { gap, piece, type Row } from "../text.ts";
import { accountTable, type Entry, gauge } from "./account-table.ts";

export function accountText({ profile, account }: ProfileUsage): string {
  return describeAccount(account ?? { method: methodOf(profile, account), fingerprint: "" });
}

function expiryCell(account: Account | undefined): Row {
  if (account?.expires_at === undefined) return [];
  const left = account.expires_at - Date.now();
  if (left <= 0) return [piece("expired", "bad")];
  const warning = expiryWarning(account)?.replace("expires ", "");
  return [warning ? piece(warning, "warn") : piece(`in ${Math.round(left / 86_400_000)} d`, "muted")];
}

function resetText({ resetsAt, usedPercent }: UsageWindow): string {
  if (usedPercent === undefined) return "has reset";
  return resetsAt ? `resets in ${spanText(resetsAt - Date.now())}` : "";
}

export function usageRows({ windows, account }: ProfileUsage): Row[] {
  if (windows.length === 0)
    return [[piece(account?.method === "api_key" ? "  No limits (API key)" : "  Usage unknown", "muted")]];
  return windows.map((window) => {
    const times = [resetText(window), `read ${ageText(window.readAt)}`].filter(Boolean).join(" · ");
    return [gap(2), ...gauge(window, 20), piece(`  ${times}`, "muted")];
  });
}

function alerts(dashboard: Dashboard, status: AgentStatus, more: string[]): Row[] {
  return dashboard.warningRows([
    ...status.overrides.map((override) => `${overrideEffect(override, "the profile")}.`),
    ...(status.problem ? [status.problem.message] : []),
    ...findingTexts(status),
    ...more,
  ]);
}

function profileEntry(dashboard: Dashboard, status: AgentStatus, stored: ProfileUsage): Entry {
  const { profile, windows, limit } = stored;
  const { name, entry } = profile;
  // The live login may have been renewed since it was saved.
  const account = status.live?.profile?.name === name ? status.live.account : stored.account;
  const inUse = usesProfile(status, name);
  const isActive = status.active?.name === name;
  const standing = inUse ? "in use" : isActive ? "active, but not in use" : "";
  const described = accountText({ ...stored, account });
  const lapse = status.lapses.get(name);
  const details = (): Page => ({
    title: pathOf(profile),
    summary: [piece(standing, inUse ? "good" : "warn")],
    rows: [
      ...Object.entries({
        Account: described,
        Label: entry.label,
        Expires:
          account?.expires_at === undefined ? "" : new Date(account.expires_at).toString().slice(4, 21),
        Stored: backendOf(entry) === "file" ? "in a file" : "in the keyring",
        Running: status.sessions
          .flatMap((session) => (session.profile?.name === name ? describeSession(session) : []))
          .join(", "),
      }).flatMap(([title, text]) => (text ? [[piece(title.padEnd(9), "muted"), piece(text)]] : [])),
      [],
      ...usageRows(stored),
      ...alerts(
        dashboard,
        status,
        [lapse ? lapseText(profile, lapse) : [], limit ? limitText(profile, limit) : []].flat(),
      ),
    ],
  });
  const facts = [
    // The table may cut a long name.
    name.length > 12 ? name : "",
    entry.label ?? "",
    windows.length === 0 ? described : "",
    ...windows.map((window) => resetText(window) && `${window.name} ${resetText(window)}`),
    windows[0] ? `read ${ageText(windows[0].readAt)}` : "",
  ];
  return {
    id: pathOf(profile),
    isCurrent: inUse,
    agent: status.agent.title,
    name: [inUse ? piece("● ", "good") : piece(isActive ? "○ " : "  ", "warn"), piece(name, "text", inUse)],
    account: piece(described, inUse ? "text" : "muted"),
    expiry: lapse?.isRejected ? [piece("rejected", "bad")] : expiryCell(account),
    label: [piece(entry.label ?? "", "muted")],
    windows,
    facts: [
      [piece(inUse ? "" : standing, "warn")],
      [piece(lapse?.isDead ? "needs a login" : "", "bad")],
      [piece(limit ? "at its limit" : "", "warn")],
      ...facts.map((text) => [piece(text, "muted")]),
    ],
    details,
    enter: { verb: "switch", act: () => switchProfile(dashboard, profile) },
  };
}

/** For a login that is in no profile, or an agent without any. */
function bareEntry(dashboard: Dashboard, status: AgentStatus): Entry {
  const { agent, account, problem } = status;
  const text = account ? describeAccount(account) : problem ? "unknown" : "not logged in";
  const advice = `To ${account ? "save this login" : "log in"}: aisw add ${agent.id} <name>${account ? " --from-live" : ""}`;
  return {
    id: agent.id,
    agent: agent.title,
    name: [piece(account ? "● " : "  ", "warn"), piece("no profile", "muted")],
    account: piece(text, account ? "text" : "muted"),
    expiry: expiryCell(account),
    label: [],
    windows: [],
    facts: [[piece(advice, "muted")]],
    details: () => ({
      title: agent.title,
      rows: [[piece(text)], [], [piece(advice)], ...alerts(dashboard, status, [])],
    }),
  };
}

export function accountsPanel(dashboard: Dashboard): Panel {
  const { agents, problem } = dashboard.snapshot;
  const entries = agents.flatMap(({ status, profiles }) => {
    const isBare = (status.account && !status.profile) || (profiles.length === 0 && status.installed);
    return [
      ...profiles.map((usage) => profileEntry(dashboard, status, usage)),
      ...(isBare ? [bareEntry(dashboard, status)] : []),
    ];
  });
  // Measuring hundreds of rows for each frame would slow the cursor.
  let measured: { width: number; table: Table } | undefined;
  const count = agents.reduce((sum, { profiles }) => sum + profiles.length, 0);
  return {
    title: "Accounts",
    summary: [problem ? piece("unreadable", "bad") : piece(plural(count, "profile"), "muted")],
    items: entries,
    empty: problem
      ? [piece(dashboard.app.output.shown(problem.message), "bad")]
      : [piece("No profiles yet. To save your present logins: aisw init", "muted")],
    start: problem ? undefined : { verb: "init", act: () => dashboard.frontend.leave(["init"]) },
    hasHeading: true,
    table(width) {
      if (measured?.width !== width) measured = { width, table: accountTable(entries, width) };
      return measured.table;
    },
  };
}
