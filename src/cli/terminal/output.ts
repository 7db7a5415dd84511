import { sep } from "node:path";
import type { ChangeSummary } from "../../apply/change.ts";
import { formatJson } from "../../formats/json/json.ts";
import type { AiswError, ErrorCode } from "../../system/errors.ts";
import type { Host } from "../../system/host.ts";
import { isTerminal, print, STDERR, STDOUT } from "../../system/terminal.ts";

const COLORS = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 };
export type Color = keyof typeof COLORS;

/** A piece of text, plain or coloured. Colour is added after the text has been made safe to print. */
export type Span = string | { text: string; color: Color };
export type Line = Span | Span[];

export interface Flags {
  json: boolean;
  /** JSON goes on one line, as progress events do. */
  progress: boolean;
  quiet: boolean;
  color: boolean;
  interactive: boolean;
}

// Scripts for the Rust aisw know these kinds, and expect `validation_error` for every other failure.
const OWN_KINDS: ErrorCode[] = [
  "profile_not_found",
  "profile_already_exists",
  "context_not_found",
  "context_already_exists",
  "unsupported_flag",
  "unsupported_command",
];

/** Labels, emails and paths come from outside, and must not be able to drive the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u202A-\u202E\u2066-\u2069]/gu, (char) =>
    JSON.stringify(char).slice(1, -1).replace(char, "?"),
  );
}

/** Data goes to stdout; warnings, errors and questions go to stderr. */
export class Output {
  private readonly host: Host;
  private readonly flags: Flags;

  constructor(host: Host, flags: Flags) {
    this.host = host;
    this.flags = flags;
  }

  /** For programs: printed exactly, whatever the flags. */
  raw(text: string): void {
    print(STDOUT, text);
  }

  json(value: unknown): void {
    this.raw(this.flags.progress ? `${JSON.stringify(value)}\n` : formatJson(value));
  }

  /** What the user asked to see, which `--quiet` does not hide. */
  data(json: unknown, lines: () => Line[]): void {
    if (this.flags.json) this.json(json);
    else this.lines(STDOUT, lines());
  }

  /** What a command did. */
  result(command: string, result: object, lines: Line[], warnings: string[] = []): void {
    if (this.flags.json) {
      this.json({ ok: true, command, result: { ...result, warnings } });
      return;
    }
    this.say(lines);
    this.warn(warnings);
  }

  say(lines: Line[]): void {
    if (!this.flags.quiet) this.lines(STDOUT, lines);
  }

  note(lines: Line[]): void {
    if (!this.flags.quiet) this.lines(STDERR, lines);
  }

  warn(warnings: string[]): void {
    this.note(warnings.map((warning) => [{ text: "Warning:", color: "yellow" }, ` ${warning}`]));
  }

  /** Leaves the cursor after the last line, for the answer. */
  ask(lines: Line[]): void {
    print(STDERR, this.render(STDERR, lines).replace(/\n$/, " "));
  }

  /** Reports the failure and returns the exit code. */
  error({ code, message, exitCode, remedy }: AiswError): number {
    const { hint, command, safe = false, suggestion } = remedy;
    if (this.flags.json) {
      const kind = OWN_KINDS.includes(code) ? code : "validation_error";
      const remediation = command && { kind: "run_command", command, safe };
      this.json({
        ok: false,
        command: "unknown",
        error: { kind, message, exit_code: exitCode, remediation, code, hint, suggestion },
      });
      return exitCode;
    }
    // The JSON form of a command is for scripts.
    const advice = [hint, command?.replace(/ --json$/, "")].filter(Boolean).join(": ");
    this.lines(STDERR, [
      [{ text: "Error:", color: "red" }, ` ${message}`],
      ...(advice ? [`  ${advice}`] : []),
    ]);
    // The Rust aisw exits 1 when it has a name to suggest.
    return suggestion ? 1 : exitCode;
  }

  /** Text as it is shown: safe, and with `~` for the home directory. */
  shown(text: string): string {
    const { home } = this.host;
    const short = home.length > 1 ? ` ${text}`.replaceAll(` ${home}${sep}`, ` ~${sep}`).slice(1) : text;
    return printable(short);
  }

  private lines(descriptor: typeof STDOUT | typeof STDERR, lines: Line[]): void {
    if (lines.length > 0) print(descriptor, this.render(descriptor, lines));
  }

  private render(descriptor: number, lines: Line[]): string {
    const { env } = this.host;
    const colored =
      this.flags.color && env.NO_COLOR === undefined && env.TERM !== "dumb" && isTerminal(descriptor);
    const paint = (span: Span): string => {
      if (typeof span === "string") return this.shown(span);
      return colored ? `\x1b[${COLORS[span.color]}m${this.shown(span.text)}\x1b[0m` : this.shown(span.text);
    };
    return lines.map((line) => `${[line].flat().map(paint).join("").trimEnd()}\n`).join("");
  }
}

export function changeLines(changes: ChangeSummary[]): Line[] {
  return [
    ...changes.map(({ action, target }) => `  ${action.padEnd(6)} ${target}`),
    "Dry run: nothing was changed.",
  ];
}
