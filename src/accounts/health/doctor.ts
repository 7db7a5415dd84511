import type { Agent } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import { backendOf, registryPath } from "../../store/registry.ts";
import { storeRoot } from "../../store/root.ts";
import { type State, view, viewWithout } from "../../store/store.ts";
import { readWorkspaces } from "../../store/workspaces.ts";
import { type Check, failure, guarded, pass } from "../../system/checks.ts";
import { AiswError } from "../../system/errors.ts";
import { exists } from "../../system/files/files.ts";
import type { Env, Host } from "../../system/host.ts";
import { keyringWorks, requireKeyring } from "../../system/keyring/keyring.ts";
import { findProgram, runProgram } from "../../system/processes/programs.ts";
import { overrideEffect, overrideFix } from "../homes/overrides.ts";
import { lapseOf } from "../logins/lapse.ts";
import { exposed, privatePaths, secretPaths } from "../profiles/permissions.ts";
import {
  loginAgainCommand,
  type Profile,
  pathOf,
  profileDirectory,
  profilesOf,
  requireLogin,
} from "../profiles/profiles.ts";
import { runningDaemon } from "../sessions/daemon.ts";
import { configuredLogin } from "../status/effective.ts";
import { checkLeftovers } from "./leftovers.ts";
import { orphanedFolders, orphanedItems } from "./orphans.ts";

const FIX_PERMISSIONS = "aisw repair --apply --fix permissions";

/** Looks at the installation without changing it. Only `versions` starts the agents. */
export function runChecks(host: Host, { versions = false } = {}): Check[] {
  const config = guarded("config/json", () => {
    const path = registryPath(view(host).root);
    return [pass("config/json", exists(path) ? path : "no profiles yet")];
  });
  const readable = config.every(({ status }) => status === "pass");
  const state = readable ? view(host) : viewWithout(host);
  const profiles = AGENTS.flatMap((agent) => profilesOf(state, agent));
  const keyring = keyringWorks(host);
  return [
    ...AGENTS.map((agent) => checkProgram(state, agent, versions)),
    ...config,
    ...guarded("config/workspaces", () => [
      pass("config/workspaces", `guard mode ${readWorkspaces(state.plan).guard_mode}`),
    ]),
    checkKeyring(host, profiles),
    ...guarded("permissions/home", () => [checkStorePermissions(host)]),
    ...profiles.flatMap((profile) => checkProfile(state, profile, keyring)),
    ...AGENTS.filter((agent) => profilesOf(state, agent).length > 0).flatMap((agent) =>
      checkLive(state, agent),
    ),
    ...(readable ? guarded("orphans", () => checkOrphans(state)) : []),
    ...guarded("leftovers", () => checkLeftovers(state)),
  ];
}

function checkProgram(state: State, agent: Agent, versions: boolean): Check {
  const name = `tool/${agent.binary}`;
  const path = findProgram(state.host, agent.binary);
  if (path && !versions) return pass(name, path);
  if (path) {
    const { status, stdout } = runProgram(state.host, path, ["--version"]);
    if (status === 0) return pass(name, `${path}, ${stdout.trim().split("\n")[0]}`);
    return { name, status: "warn", detail: `${path} does not start`, fix: `Reinstall ${agent.title}.` };
  }
  if (profilesOf(state, agent).length === 0) return pass(name, "not installed");
  return {
    name,
    status: "warn",
    detail: "has profiles, but is not on PATH",
    fix: `Install ${agent.title}, or add it to PATH.`,
  };
}

function checkKeyring(host: Host, profiles: Profile[]): Check {
  const users = profiles.filter(({ entry }) => backendOf(entry) !== "file");
  const [trouble] = guarded("keyring", () => {
    requireKeyring(host);
    return [];
  });
  if (!trouble || users.length === 0)
    return pass("keyring", trouble ? "not available, and not needed" : "available");
  return { ...trouble, detail: `not available, and needed by ${users.map(pathOf).join(", ")}` };
}

function privacyOf({ platform }: Host): string {
  return platform === "win32" ? "not checked: aisw does not read Windows access lists" : "private";
}

function checkStorePermissions(host: Host): Check {
  const name = "permissions/home";
  const [first, ...more] = exposed(host, privatePaths(storeRoot(host)));
  if (!first) return pass(name, privacyOf(host));
  const detail = `other users have access to ${first}${more.length > 0 ? ` and ${more.length} more` : ""}`;
  return { name, status: "warn", detail, fix: FIX_PERMISSIONS };
}

function checkProfile(state: State, profile: Profile, keyring: boolean): Check[] {
  const id = `${profile.agent.binary}/${profile.name}`;
  const [open] = exposed(state.host, secretPaths(profile.agent, profileDirectory(state, profile)));
  const permissions: Check = open
    ? {
        name: `permissions/${id}`,
        status: "fail",
        detail: `other users have access to ${open}`,
        fix: FIX_PERMISSIONS,
      }
    : pass(`permissions/${id}`, privacyOf(state.host));
  if (!keyring && backendOf(profile.entry) !== "file") return [permissions];
  const name = `login/${id}`;
  const fix = loginAgainCommand(profile);
  try {
    const lapse = lapseOf(state, profile, requireLogin(state, profile).account);
    return lapse
      ? [permissions, { name, status: "warn", detail: `the login ${lapse.text}`, fix }]
      : [permissions];
  } catch (error) {
    if (!(error instanceof AiswError)) throw error;
    return [
      permissions,
      error.code === "keyring_unavailable" ? failure(name, error) : { ...failure(name, error), fix },
    ];
  }
}

function checkLive(state: State, agent: Agent): Check[] {
  const { home, overrides, problem } = configuredLogin(state, agent);
  const daemon = runningDaemon(state, home);
  return [
    ...(problem ? [failure(`live/${agent.binary}`, problem)] : []),
    ...(problem ? [] : checkSettings(state, agent, home.env)),
    ...overrides.map((override): Check => {
      const detail = overrideEffect(override, "the profile");
      return { name: `overrides/${agent.binary}`, status: "warn", detail, fix: overrideFix(override) };
    }),
    ...(daemon
      ? [
          {
            name: `daemon/${agent.binary}`,
            status: "warn" as const,
            detail: "running, and keeps the login that it started with",
            fix: daemon.traits.restart,
          },
        ]
      : []),
  ];
}

/** An agent may go on without a settings file that does not parse. A run cannot. */
function checkSettings({ host, plan }: State, agent: Agent, env: Env): Check[] {
  return (agent.isolation?.sharing.mixed ?? [])
    .flatMap(({ file }) =>
      guarded(`settings/${agent.binary}`, () => {
        plan.readSettings(file(host, env));
        return [];
      }),
    )
    .map((check) => ({ ...check, status: "warn" }));
}

function checkOrphans(state: State): Check[] {
  const report = (name: string, found: string[], what: string, fix: string): Check =>
    found.length === 0
      ? pass(name, "none")
      : { name, status: "warn", detail: `${what}: ${found.join(", ")}`, fix };
  const items = orphanedItems(state).map(({ account }) => account);
  return [
    report(
      "orphans/profiles",
      orphanedFolders(state).map(pathOf),
      "not in the registry",
      "aisw repair --apply --fix registry",
    ),
    report(
      "orphans/keyring",
      items,
      "unused, unless by another AISW_HOME",
      "aisw repair --apply --fix keyring",
    ),
  ];
}
