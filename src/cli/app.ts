import type { Host } from "../system/host.ts";
import type { Flags, Output } from "./terminal/output.ts";

/** What every command is given. */
export interface App {
  host: Host;
  flags: Flags;
  output: Output;
  /** The command line after `--`, which aisw does not interpret. */
  rest: string[];
  /** Where the shell hook, if it started this command, expects environment statements. */
  hookFile?: string;
  /** Runs another of aisw's commands, as part of this one. */
  runCommand?(words: string[]): Promise<unknown>;
  /** For a command that reports a failure without an error. */
  exitCode: number;
}
