import { describeAccount } from "../../accounts/profiles/identity.ts";
import { knownAccount, profilesOf } from "../../accounts/profiles/profiles.ts";
import type { Agent } from "../../agents/agent.ts";
import { view } from "../../store/store.ts";
import { AiswError } from "../../system/errors.ts";
import {
  isTerminal,
  print,
  promptStreams,
  readInput,
  readLine,
  STDERR,
  STDIN,
} from "../../system/terminal.ts";
import type { App } from "../app.ts";
import { type Line, printable } from "./output.ts";

interface Choice {
  value: string;
  hint?: string;
}

export function canPrompt(app: App): boolean {
  return app.flags.interactive && isTerminal(STDIN) && isTerminal(STDERR);
}

export function answered<T>(answer: T | symbol): T {
  if (typeof answer === "symbol")
    throw new AiswError("cancelled", "Cancelled. Nothing was changed.", { exitCode: 130 });
  return answer;
}

export async function pick(message: string, choices: Choice[], initialValue?: string): Promise<string> {
  const { select } = await import("@clack/prompts");
  const width = Math.max(...choices.map(({ value }) => value.length));
  const options = choices.map(({ value, hint = "" }) => ({
    value,
    label: `${value.padEnd(width)}  ${printable(hint)}`.trimEnd(),
  }));
  return answered<string>(await select({ message, options, initialValue, maxItems: 12, ...promptStreams() }));
}

export async function pickProfile(app: App, agent: Agent, verb: string): Promise<string> {
  const state = view(app.host);
  const profiles = profilesOf(state, agent);
  if (profiles.length === 0) {
    throw new AiswError("invalid_input", `There are no ${agent.id} profiles yet.`, {
      hint: "Add one",
      command: `aisw add ${agent.id} <name>`,
    });
  }
  if (!canPrompt(app)) {
    throw new AiswError("invalid_input", `Name the profile to ${verb}; a picker needs a terminal.`, {
      hint: "See the saved profiles",
      command: `aisw list ${agent.id}`,
      safe: true,
    });
  }
  const active = state.registry.active[agent.id] ?? undefined;
  const { usageHints } = await import("../accounts/usage-bars.ts");
  const { needsLogin } = await import("../../accounts/logins/lapse.ts");
  const usage = usageHints(state, agent);
  const choices = profiles.map((profile) => {
    const account = knownAccount(state, profile);
    const details = [
      needsLogin(state, profile) && "needs a login",
      account && describeAccount(account),
      profile.entry.label,
      profile.name === active && "active",
      usage.get(profile.name),
    ];
    return { value: profile.name, hint: details.filter(Boolean).join(" · ") };
  });
  return pick(`Which ${agent.title} profile do you want to ${verb}?`, choices, active);
}

function answerTo(app: App, lines: Line[]): string | undefined {
  app.output.ask(lines);
  const answer = readLine();
  if (!isTerminal(STDIN) || answer === undefined) print(STDERR, "\n");
  return answer?.trim();
}

/** Without a terminal it takes a piped `y`. End of input means no. */
export function ask(app: App, question: string, { details = [] as Line[], byDefault = false } = {}): boolean {
  const answer = answerTo(app, [...details, `${question} ${byDefault ? "[Y/n]" : "[y/N]"}`]);
  return answer === "" ? byDefault && isTerminal(STDIN) : /^y(es)?$/i.test(answer ?? "");
}

/** Asks until `check` does not throw. */
export function askText(app: App, question: string, usual: string, check: (answer: string) => void): string {
  for (;;) {
    const answer = answerTo(app, [`${question} [${usual}]:`]) || usual;
    try {
      check(answer);
      return answer;
    } catch (error) {
      if (!(error instanceof AiswError) || answer === usual) throw error;
      app.output.error(error);
    }
  }
}

export function confirm(app: App, question: string, details: Line[] = []): void {
  const remedy = { hint: "Add --yes to go ahead without the question." };
  if (!app.flags.interactive)
    throw new AiswError("cancelled", "This needs a confirmation. Nothing was changed.", remedy);
  if (!ask(app, question, { details })) {
    throw new AiswError("cancelled", "Not confirmed. Nothing was changed.", isTerminal(STDIN) ? {} : remedy);
  }
}

/** Reads a secret from standard input, without echo if that is a terminal. */
export async function readSecret(app: App, message: string): Promise<string> {
  if (!isTerminal(STDIN)) return readInput();
  if (!app.flags.interactive)
    throw new AiswError(
      "invalid_input",
      "Standard input is a terminal, and --non-interactive forbids asking.",
      { hint: "Pipe the secret in." },
    );
  const { password } = await import("@clack/prompts");
  return answered<string>(await password({ message, ...promptStreams() })) ?? "";
}
