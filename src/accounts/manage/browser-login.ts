import { join } from "node:path";
import type { Agent, LiveLogin } from "../../agents/agent.ts";
import { Plan } from "../../apply/plan.ts";
import { storeRoot } from "../../store/root.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { writeNote } from "../../system/files/files.ts";
import { type Env, type Host, withVariables } from "../../system/host.ts";
import { findProgram, startProgram, trapSignals } from "../../system/processes/programs.ts";
import { STDERR, STDIN } from "../../system/terminal.ts";
import { defaultHome, homeAt } from "../homes/homes.ts";
import { withoutOverrides } from "../homes/overrides.ts";
import { dismissFingerprints } from "../logins/adopt.ts";
import { checkProviders, combine } from "../profiles/parts.ts";
import { findProfile } from "../profiles/profiles.ts";
import { installLogin } from "../switching/install-login.ts";
import { updateAccounts } from "../update.ts";
import { createScratch, removeScratch } from "./scratch.ts";

const POLL_MS = 250;
// After the tokens arrive, the agent may still be fetching the account's email.
const DETAILS_WAIT_MS = 5000;
const STOP_WAIT_MS = 3000;

export interface LoginEvents {
  start(): void;
  warn(warnings: string[]): void;
}

export function requireProgram(host: Host, agent: Agent): string {
  const program = findProgram(host, agent.binary);
  if (program) return program;
  throw new AiswError(
    "tool_not_installed",
    `${agent.title} is not installed: there is no '${agent.binary}' on PATH.`,
    {
      hint: "Install it, then try again.",
    },
  );
}

/**
 * Runs the agent's own login in an empty scratch home and returns what it stored. In a real home,
 * some agents would revoke the login that is already there.
 */
export async function logIn(
  host: Host,
  agent: Agent,
  providers: string[],
  extraArguments: string[],
  events: LoginEvents,
): Promise<LiveLogin> {
  checkProviders(agent, providers);
  const program = requireProgram(host, agent);
  events.start();
  if (!agent.isolation)
    return logInInPlace(host, agent, events.warn, (env) =>
      runLogin(host, agent, program, extraArguments, env),
    );
  const root = storeRoot(host);
  const scratch = createScratch(host, root, agent);
  try {
    for (const [name, text] of Object.entries(agent.loginCommand.files ?? {}))
      writeNote(join(scratch, name), text);
    const { env } = homeAt({ host, root }, agent, scratch);
    const run = (provider: string | undefined): Promise<LiveLogin> => {
      const args = agent.loginCommand.argsFor?.(new Plan(host, root), provider) ?? [];
      return runLogin({ ...host, cwd: scratch }, agent, program, [...args, ...extraArguments], env);
    };
    let found = await run(providers[0]);
    for (const next of providers.slice(1)) found = await run(next);
    const all = agent.parts ? [...agent.readLogins(new Plan(host, root), env)].map(({ login }) => login) : [];
    return { ...found, login: combine(agent, all, providers) ?? found.login };
  } finally {
    removeScratch(host, root, scratch);
  }
}

/** For an agent with one login per machine: save it, log out, log in, and put it back. */
async function logInInPlace(
  host: Host,
  agent: Agent,
  warn: LoginEvents["warn"],
  run: (env: Env) => Promise<LiveLogin>,
): Promise<LiveLogin> {
  const cleared = await updateAccounts(host, (state) =>
    installLogin(state, defaultHome(state, agent), undefined),
  );
  let found: LiveLogin | undefined;
  try {
    found = await run(host.env);
    return found;
  } finally {
    await updateAccounts(host, (state) => {
      // The caller saves the new login, under the name that the user chose.
      if (found) dismissFingerprints(state, [found.login.account.fingerprint]);
      installLogin(state, defaultHome(state, agent), findProfile(state, agent, cleared.value?.name));
    });
    warn(cleared.warnings);
  }
}

async function runLogin(
  host: Host,
  agent: Agent,
  program: string,
  extraArguments: string[],
  homeEnv: Env,
): Promise<LiveLogin> {
  const { args, keepsRunning, env: loginEnv = {} } = agent.loginCommand;
  const freshPlan = (): Plan => new Plan(host, storeRoot(host));
  const env = withVariables(withoutOverrides(freshPlan(), agent, homeEnv), loginEnv);
  const capture = (): LiveLogin | undefined => [...agent.readLogins(freshPlan(), env)][0];

  // From before the agent starts, or an early Ctrl-C would leave its home behind.
  let interrupted = false;
  const untrap = trapSignals(() => {
    interrupted = true;
    stop();
  });
  // The agent's output is a prompt, not data, so it goes to stderr.
  const child = startProgram(host, program, [...args, ...extraArguments], {
    cwd: host.cwd,
    env,
    stdio: [STDIN, STDERR, STDERR],
  });
  let killer: NodeJS.Timeout | undefined;
  const stop = (): void => {
    if (killer) return;
    child.kill("SIGTERM");
    killer = setTimeout(() => child.kill("SIGKILL"), STOP_WAIT_MS);
  };
  let arrived: number | undefined;
  const watch = (): void => {
    const found = tryRead(capture).value;
    if (!found) return;
    arrived ??= Date.now();
    if (found.login.account.email || Date.now() - arrived > DETAILS_WAIT_MS) stop();
  };
  const poll = keepsRunning ? setInterval(watch, POLL_MS) : undefined;
  const ending = await new Promise<string>((resolve) => {
    child.once("error", (error) => resolve(`could not start (${error.message})`));
    child.once("exit", (code, signal) =>
      resolve(signal ? `was ended by ${signal}` : `exited with code ${code}`),
    );
  });
  clearInterval(poll);
  clearTimeout(killer);
  untrap();

  const found = capture();
  if (found) return found;
  if (interrupted || ending.endsWith("SIGINT")) {
    throw new AiswError("cancelled", "The login was cancelled. Nothing was saved.", { exitCode: 130 });
  }
  throw new AiswError(
    "auth_failed",
    `'${[agent.binary, ...args].join(" ")}' ${ending} and stored no login. Nothing was saved.`,
    {
      hint: "Try again, or log in with the agent itself and save that login with --from-live.",
    },
  );
}
