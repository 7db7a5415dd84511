/** The precise cause of a failure. JSON output reports it as `code`. */
export type ErrorCode =
  | "usage"
  | "unsupported_flag"
  | "unsupported_command"
  | "invalid_input"
  | "profile_not_found"
  | "profile_already_exists"
  | "profile_in_use"
  | "duplicate_account"
  | "name_taken"
  | "context_not_found"
  | "context_already_exists"
  | "workspace_mismatch"
  | "backup_not_found"
  | "not_found"
  | "approval_needed"
  | "no_login"
  | "token_expired"
  | "limit_reached"
  | "wrong_password"
  | "auth_failed"
  | "tool_not_installed"
  | "unsupported_store"
  | "keyring_unavailable"
  | "locked"
  | "corrupt_file"
  | "format_too_new"
  | "io_error"
  | "cancelled"
  | "internal";

export interface Remedy {
  /** What to do, as a sentence, or as the lead-in to `command`. */
  hint?: string;
  /** A command that fixes the failure or shows the way. */
  command?: string;
  /** Whether a script may run `command` unasked, because it only reads. */
  safe?: boolean;
  /** The name that the user probably meant. */
  suggestion?: string;
  exitCode?: number;
}

const EXIT_2: ErrorCode[] = ["usage", "unsupported_flag", "unsupported_command", "profile_not_found"];

/** Every failure that aisw expects. Its message never quotes a secret. */
export class AiswError extends Error {
  override readonly name = "AiswError";
  readonly code: ErrorCode;
  readonly exitCode: number;
  readonly remedy: Remedy;

  constructor(code: ErrorCode, message: string, remedy: Remedy = {}) {
    super(message);
    this.code = code;
    this.exitCode = remedy.exitCode ?? (EXIT_2.includes(code) ? 2 : 1);
    this.remedy = remedy;
  }
}

export function hasCode(error: unknown, ...codes: ErrorCode[]): error is AiswError {
  return error instanceof AiswError && codes.includes(error.code);
}

export function errnoOf(error: unknown): string | undefined {
  const code = error instanceof AiswError ? undefined : (error as NodeJS.ErrnoException | undefined)?.code;
  return typeof code === "string" ? code : undefined;
}

const IO_CAUSES: Record<string, [cause: string, hint: string]> = {
  EACCES: [
    "permission denied",
    "Check its owner and mode, then try again. If sudo left it, run: aisw repair",
  ],
  EPERM: ["operation not permitted", "Check its owner and mode, then try again."],
  ENOSPC: ["the disk is full", "Free some space, then try again."],
  EDQUOT: ["the disk quota is used up", "Free some space, then try again."],
  EROFS: ["the file system is read-only", "Make it writable, then try again."],
  ENOENT: ["it, or its folder, does not exist", "Check the path, then try again."],
  EISDIR: ["it is a directory", "Move it out of the way, then try again."],
  ENOTDIR: ["a file is where a directory should be", "Move that file out of the way, then try again."],
  EEXIST: ["something else is at that path", "Move it out of the way, then try again."],
  ELOOP: ["its symbolic links form a loop", "Mend the link, then try again."],
  EIO: ["the disk reported an error", "Check the disk, then try again."],
  ENAMETOOLONG: ["its name is too long", "Choose a shorter path."],
  EBUSY: [
    "it is in use, or a mount point",
    "Close what uses it or, in a container, mount its folder instead.",
  ],
};

/** Windows gives these codes for a file that another program has open. */
export function isOpenElsewhere(error: unknown): boolean {
  return process.platform === "win32" && ["EPERM", "EACCES", "EBUSY"].includes(errnoOf(error) ?? "");
}

const OPEN_ELSEWHERE = [
  "another program has it open, or access is denied",
  "Close the agent or editor that uses it, check that it is not read-only, then try again.",
];

/** Turns an operating-system failure into an error that names the path and the cause. */
export function ioError(error: unknown, verb: string, path?: string): AiswError {
  if (error instanceof AiswError) return error;
  const errno = errnoOf(error);
  // The runtime's own messages about bad text quote it, and it may be a secret.
  if (errno === undefined || errno.startsWith("ERR_INVALID_")) {
    const detail = errno ?? (error instanceof SyntaxError ? error.name : String(error));
    return new AiswError("internal", `Unexpected failure: ${detail}`);
  }
  const [cause, hint] = isOpenElsewhere(error) ? OPEN_ELSEWHERE : (IO_CAUSES[errno] ?? [errno, undefined]);
  const subject = path ?? (error as NodeJS.ErrnoException).path ?? "a file";
  return Object.assign(new AiswError("io_error", `Cannot ${verb} ${subject}: ${cause}.`, { hint }), {
    cause: error,
  });
}

/** Whether it is the disk that is in trouble, so that a later try may succeed. */
export function isPassing(error: unknown): boolean {
  const errno = errnoOf(error instanceof AiswError ? error.cause : error);
  return ["ENOSPC", "EDQUOT", "EIO"].includes(errno ?? "");
}

/** `unknown` is a read that failed, which says nothing about whether the thing is there. */
export type Answer<T> =
  | { kind: "found"; value: T }
  | { kind: "absent"; value?: undefined }
  | { kind: "unknown"; value?: undefined; error: unknown };

/** `read` returns `undefined` for what is absent. Take `.value` alone only where unknown may safely pass for absent. */
export function tryRead<T>(read: () => T | undefined): Answer<T> {
  try {
    const value = read();
    return value === undefined ? { kind: "absent" } : { kind: "found", value };
  } catch (error) {
    if (error instanceof AiswError || errnoOf(error) !== undefined) return { kind: "unknown", error };
    throw error;
  }
}

/** For a clean-up or a cache, which may fail. Returns whether it worked. */
export function bestEffort(action: () => unknown): boolean {
  return tryRead(action).kind !== "unknown";
}
