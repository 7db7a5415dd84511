import { version } from "../../package.json";
import type { Agent } from "../agents/agent.ts";
import type { App } from "./app.ts";
import type { Shell } from "./shell/statements.ts";

// Command lines that prompts and scripts run all day. Loading the argument parser would take a tenth
// of their time, so in exactly these forms they go straight to their command's action.

export const VERSION_FLAGS: string[] = ["-V", "--version"];
export const VERSION_TEXT: string = `aisw ${version}`;

interface Operands {
  agent?: Agent;
  word?: string;
}

/** Each pattern is for the words, joined by spaces. */
const SHORTCUTS: [RegExp, (app: App, operands: Operands) => Promise<void>][] = [
  [
    /^current(?: (?<tool>\w+))?$/,
    async (app, { agent }) => (await import("./commands/current.ts")).current(app, agent, {}),
  ],
  [
    /^workspace check(?: --tool (?<tool>\w+))?(?: --(?<word>prompt|launch))?$/,
    async (app, { agent, word }) =>
      (await import("./commands/workspace-check.ts")).workspaceCheck(app, {
        tool: agent,
        prompt: word === "prompt",
        launch: word === "launch",
      }),
  ],
  [
    /^shell-hook (?<word>bash|zsh|fish)$/,
    async (app, { word }) => (await import("./commands/shell-hook.ts")).shellHook(app, word as Shell),
  ],
  [/^list$/, async (app) => (await import("./commands/list.ts")).list(app, undefined, {})],
  [/^status$/, async (app) => (await import("./commands/status.ts")).status(app, {})],
  [
    /^use (?<tool>\w+) (?<word>\w[\w-]*)$/,
    async (app, { agent, word }) => (await import("./commands/use.ts")).use(app, agent, word, {}),
  ],
  [
    /^sync(?: (?<word>--yes|-y))?$/,
    async (app, { word }) =>
      (await import("./sync/carry-out.ts")).carryOut(
        app,
        { command: "sync", work: (await import("../sync/sync.ts")).pullAndPush },
        { yes: word !== undefined },
      ),
  ],
];

/** `undefined` leaves the line to the parser, which also has the errors. */
export async function findShortcut(app: App, words: string[]): Promise<(() => Promise<void>) | undefined> {
  if (words.some((word) => word.includes(" "))) return undefined;
  for (const [pattern, action] of SHORTCUTS) {
    const match = pattern.exec(words.join(" "));
    if (!match) continue;
    const { tool, word } = match.groups ?? {};
    const agent = tool === undefined ? undefined : (await import("../agents/index.ts")).findAgent(tool);
    return tool === undefined || agent ? () => action(app, { agent, word }) : undefined;
  }
  return undefined;
}
