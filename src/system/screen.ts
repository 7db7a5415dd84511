import { emitKeypressEvents, type Interface, type Key } from "node:readline";
import { bestEffort } from "./errors.ts";
import { trapSignals } from "./processes/programs.ts";
import { print, STDOUT } from "./terminal.ts";

export interface Size {
  columns: number;
  rows: number;
}

export interface ScreenEvents {
  /** One character, or a name such as `up`, `enter`, `shift+tab` or `ctrl+u`. */
  key(name: string): void;
  /** Pasted text is kept apart, so that it cannot act as keys. */
  paste(text: string): void;
  /** The screen is blank, and may have another size. */
  cleared(): void;
  /** Ctrl-C, a signal to end, or the loss of the terminal. */
  interrupted(signal: NodeJS.Signals): void;
  failed(error: unknown): void;
}

// The alternate screen, no cursor, no wrapping at the margin, and marked pastes.
const ENTER = "\x1b[?1049h\x1b[?25l\x1b[?7l\x1b[?2004h";
const LEAVE = "\x1b[0m\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l";

/** Takes a variable out of this process's own environment. The programs that aisw starts get the host's. */
export function hideFromLibraries(variable: string): void {
  delete process.env[variable];
}

/** The whole terminal, from construction until `close`. */
export class Screen {
  private readonly events: ScreenEvents;
  private readonly removers: (() => void)[] = [];
  /** Each brings back a signal listener that `suspend` removed. */
  private readonly paused: (() => void)[] = [];
  private painted: string[] = [];
  private isTaken = false;
  private pasted: string | undefined;

  constructor(events: ScreenEvents) {
    this.events = events;
    const { stdin, stdout } = process;
    const listen = <T extends unknown[]>(
      source: NodeJS.EventEmitter,
      name: string,
      listener: (...args: T) => void,
    ): void => {
      source.on(name, listener as never);
      this.removers.push(() => source.off(name, listener as never));
    };
    // By default a lone Escape takes half a second to count as one.
    emitKeypressEvents(stdin, { escapeCodeTimeout: 40 } as unknown as Interface);
    listen(stdin, "keypress", (_text: string, key: Key) => this.read(key));
    for (const name of ["end", "error"]) listen(stdin, name, () => events.interrupted("SIGHUP"));
    listen(stdout, "resize", () => this.clear());
    for (const name of ["uncaughtException", "unhandledRejection"]) listen(process, name, events.failed);
    listen(process, "exit", () => this.release());
    this.removers.push(trapSignals(events.interrupted));
    if (process.platform !== "win32") {
      listen(process, "SIGQUIT", () => events.interrupted("SIGQUIT"));
      listen(process, "SIGTSTP", this.suspend);
      listen(process, "SIGCONT", this.resume);
    }
    this.take();
  }

  get size(): Size {
    return { columns: process.stdout.columns || 80, rows: process.stdout.rows || 24 };
  }

  /** Rewrites only the lines that differ, in one piece, so that nothing flickers. */
  paint(lines: string[]): void {
    if (!this.isTaken) return;
    const updates = lines.map((line, row) =>
      line === this.painted[row] ? "" : `\x1b[${row + 1};1H\x1b[0m\x1b[2K${line}`,
    );
    this.painted = lines;
    if (updates.some(Boolean)) this.write(`\x1b[?2026h${updates.join("")}\x1b[?2026l`);
  }

  close(): void {
    this.release();
    for (const remove of this.removers.splice(0)) remove();
  }

  private write(text: string): void {
    // After a hang-up there is no terminal to write to.
    bestEffort(() => print(STDOUT, text));
  }

  private clear(): void {
    this.painted = [];
    this.events.cleared();
  }

  private take(): void {
    // A shell resets the mode of a job that was stopped, and the runtime skips a mode that it believes is set.
    process.stdin.setRawMode(false).setRawMode(true).resume();
    if (!this.isTaken) this.write(ENTER);
    this.isTaken = true;
    // A stopped process is not told of a new size.
    if (process.platform !== "win32") process.kill(process.pid, "SIGWINCH");
    this.clear();
  }

  private release(): void {
    if (!this.isTaken) return;
    this.isTaken = false;
    this.write(LEAVE);
    bestEffort(() => process.stdin.setRawMode(false));
    process.stdin.pause();
  }

  /** Stops the whole job as the terminal would, since a wrapper such as npx must stop too. */
  private readonly suspend = (): void => {
    this.release();
    // A stopped job must end at `kill %1`. An orderly exit would touch the terminal, and be stopped for that.
    for (const signal of ["SIGTSTP", "SIGINT", "SIGTERM", "SIGHUP"] as const) {
      for (const listener of process.listeners(signal)) {
        process.off(signal, listener);
        this.paused.push(() => process.on(signal, listener));
      }
    }
    process.kill(0, "SIGTSTP");
    // Where there is no shell to continue it, the signal is ignored.
    setTimeout(this.resume, 50);
  };

  private readonly resume = (): void => {
    if (this.removers.length === 0) return;
    for (const listen of this.paused.splice(0)) listen();
    this.take();
  };

  private read({ name = "", sequence = "", ctrl, meta, shift }: Key): void {
    const { events } = this;
    if (ctrl && name === "c") events.interrupted("SIGINT");
    else if (name === "paste-start") this.pasted = "";
    else if (name === "paste-end") {
      events.paste(this.pasted ?? "");
      this.pasted = undefined;
    } else if (this.pasted !== undefined) this.pasted += sequence;
    else if (ctrl && name === "z" && process.platform !== "win32") this.suspend();
    else if (ctrl && name === "l") this.clear();
    else if (ctrl) events.key(`ctrl+${name}`);
    else if (/^\P{Cc}$/u.test(sequence)) events.key(sequence);
    else if (meta && name !== "escape" && sequence.length === 2) {
      // Escape and the next key, typed in quick succession.
      events.key("escape");
      if (/\P{Cc}/u.test(sequence)) events.key(sequence.slice(1));
    } else events.key(name === "return" ? "enter" : shift ? `shift+${name}` : name);
  }
}
