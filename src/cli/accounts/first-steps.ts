import { checkNewProfile, profileNames } from "../../accounts/profiles/profiles.ts";
import { filesWithoutRecorder } from "../../accounts/usage/status-line.ts";
import { AGENTS } from "../../agents/index.ts";
import { view } from "../../store/store.ts";
import { scopePathsOf } from "../../sync/master/scope-paths.ts";
import { openJob } from "../../sync/sync.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { exists } from "../../system/files/files.ts";
import { findProgram } from "../../system/processes/programs.ts";
import type { App } from "../app.ts";
import { ask, askText } from "../terminal/prompts.ts";

// What `aisw init` offers at its end, on a terminal.

interface Step {
  question: string;
  /** The command to remember, for a step that is left for later. */
  command: string;
  words?(): string[];
}

function secondAccount(app: App): Step | undefined {
  const state = view(app.host);
  const counts = AGENTS.map((agent) => profileNames(state, agent).length);
  const agent = AGENTS.find((each, index) => counts[index] === 1 && findProgram(app.host, each.binary));
  if (!agent || counts.some((count) => count > 1)) return undefined;
  return {
    question: `Log in to a second ${agent.title} account? Your present login stays.`,
    command: `add ${agent.id} work`,
    words: () => [
      "add",
      agent.id,
      askText(app, "Name", "work", (name) => checkNewProfile(state, { agent, name })),
    ],
  };
}

function firstSync({ host }: App): Step | undefined {
  if (exists(scopePathsOf(host, view(host).root, "user").master)) return undefined;
  const clients = tryRead(() => openJob(host, { scope: "user" }).selection.installed).value ?? [];
  const source = clients.find(({ place }) => exists(place.directory))?.client;
  if (!source || clients.length < 2) return undefined;
  return {
    question: "Give all your agents the same servers, instructions and skills? You see the changes first.",
    command: "sync init",
  };
}

function usageRecording({ host }: App): Step | undefined {
  const state = view(host);
  const agent = AGENTS.find(
    (each) => profileNames(state, each).length > 0 && filesWithoutRecorder(state, each).length > 0,
  );
  return (
    agent && {
      question: `Record ${agent.title}'s rate limits through its status line, for \`aisw usage\`?`,
      command: "usage install",
    }
  );
}

/** Each step does more than `init` itself, so the answer is no unless the user says yes. */
export async function offerFirstSteps(app: App, { asks }: { asks: boolean }): Promise<void> {
  const left: string[] = [];
  app.output.say([""]);
  for (const step of [secondAccount, firstSync, usageRecording].flatMap((find) => find(app) ?? [])) {
    if (!asks || !ask(app, step.question)) {
      left.push(step.command);
      continue;
    }
    const words = step.words?.() ?? step.command.split(" ");
    try {
      await app.runCommand?.(words);
    } catch (error) {
      if (!(error instanceof AiswError)) throw error;
      app.output.error(error);
      left.push(words.join(" "));
    }
    app.output.say([""]);
  }
  app.output.say([
    ...(left.length > 0 ? ["Whenever you like:", ...left.map((command) => `  aisw ${command}`)] : []),
    "To switch accounts: aisw use. To see which are in use: aisw status",
  ]);
}
