import { constants } from "node:os";
import { PassThrough } from "node:stream";
import { type Instance, render } from "ink";
import { createElement } from "react";
import { watch } from "../../sync/master/watch.ts";
import { Screen } from "../../system/screen.ts";
import type { App } from "../app.ts";
import { welcomePage } from "./actions.ts";
import { Dashboard, type Leaving } from "./dashboard.ts";
import { paste, press } from "./keys.ts";
import { accountsPanel } from "./panels/accounts.ts";
import { contextsPanel } from "./panels/contexts.ts";
import { diagnosticsPanel } from "./panels/diagnostics.ts";
import { sessionsPanel } from "./panels/sessions.ts";
import { setupPanel } from "./panels/setup.ts";
import { View } from "./view.tsx";

/** For what no watched file tells of: the clock, Codex's logs, a newly installed client. */
const REFRESH_MS = 10_000;

/** With `debug`, Ink writes each frame whole and at once, also where `CI` is set. */
const INK_OPTIONS = { debug: true, patchConsole: false, exitOnCtrlC: false, isScreenReaderEnabled: false };

/** Ink draws whole frames to this, and the screen paints what differs. Left to itself, Ink clears a full screen for each frame. */
function canvasOn(screen: Screen): NodeJS.WriteStream {
  const canvas = Object.assign(new PassThrough(), {
    write(frame: string, done?: () => void): boolean {
      if (frame) screen.paint(frame.split("\n"));
      done?.();
      return true;
    },
  });
  return Object.defineProperty(canvas, "columns", { get: () => screen.size.columns }) as never;
}

/** Has the terminal until the user leaves. */
export async function visit(app: App, { welcomes }: { welcomes: boolean }): Promise<Leaving> {
  let leave: (leaving: Leaving) => void = () => {};
  let fail: (error: unknown) => void = () => {};
  const left = new Promise<Leaving>((resolve, reject) => {
    [leave, fail] = [resolve, reject];
  });
  let ink: Instance | undefined;
  let isOver = false;
  let isDue = false;
  const paint = (): void => {
    isDue = false;
    if (isOver) return;
    const view = createElement(View, { dashboard, size: screen.size });
    if (ink) ink.rerender(view);
    else {
      ink = render(view, { stdout: canvasOn(screen), ...INK_OPTIONS });
      ink.waitUntilExit().catch(fail);
    }
  };
  // Keys that arrive together make one frame.
  const draw = (): void => {
    if (!isDue) setImmediate(paint);
    isDue = true;
  };
  // Keys typed ahead take effect in order, each after the work that the one before started.
  let typed = Promise.resolve();
  const inTurn = (handle: () => void): void => {
    typed = typed.then(async () => {
      await dashboard.busy;
      if (!isOver) handle();
      draw();
    });
  };

  const panels = [accountsPanel, sessionsPanel, contextsPanel, setupPanel, diagnosticsPanel];
  const dashboard = new Dashboard(app, { draw, leave, panels });
  const { agents, setup, problem } = dashboard.snapshot;
  const isNew =
    !problem && !setup.job && !setup.problem && agents.every(({ profiles }) => profiles.length === 0);
  if (welcomes && isNew) dashboard.show(welcomePage(dashboard));
  const screen = new Screen({
    key: (name) => inTurn(() => press(dashboard, name, screen.size)),
    paste: (text) => inTurn(() => paste(dashboard, text)),
    cleared: draw,
    // An exit code, unlike death by the signal, lets the shell hook go on to apply the switches made.
    interrupted: (signal) => leave(128 + constants.signals[signal]),
    failed: fail,
  });
  const refresh = (): void => void (isOver || dashboard.busy || dashboard.refresh());
  const timer = setInterval(refresh, REFRESH_MS);
  let rounds = 0;
  watch(
    () => dashboard.snapshot.paths,
    async () => void (rounds++ > 0 && refresh()),
    () => isOver,
  ).catch(fail);
  try {
    return await left;
  } finally {
    isOver = true;
    clearInterval(timer);
    screen.close();
    ink?.unmount();
  }
}
