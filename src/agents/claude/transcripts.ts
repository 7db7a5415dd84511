import { basename, join } from "node:path";
import { numberAt, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import { accountKey, type Reading } from "../../store/usage.ts";
import { tryRead } from "../../system/errors.ts";
import { listDirectory } from "../../system/files/files.ts";
import { firstLines, lastLines } from "../../system/files/lines.ts";
import type { Env, Host } from "../../system/host.ts";
import { samePath } from "../../system/letter-case.ts";
import type { Conversation } from "../shared/conversations.ts";
import { parseTime } from "../shared/logins.ts";
import { reachedLimit, toWindow, type UsageLogs } from "../shared/usage.ts";
import { configDirectory } from "./paths.ts";

// Claude keeps a transcript of each conversation, in a folder that is named after its directory.

const HEAD_BYTES = 8 * 1024 * 1024;
const TAIL_BYTES = 8 * 1024 * 1024;
/** Claude cuts a longer folder name here, and adds a hash. */
const NAME_LENGTH = 200;
export const WINDOW_MINUTES = new Map([
  ["five_hour", 5 * 60],
  ["seven_day", 7 * 24 * 60],
]);

function projectsFolder(host: Host, env: Env): string {
  return join(configDirectory(host, env), "projects");
}

function isTranscript(name: string): boolean {
  return /^[\da-f-]{36}\.jsonl$/.test(name);
}

export function transcriptsFor(host: Host, env: Env, cwd: string): string[] {
  const list = (folder: string): string[] => tryRead(() => listDirectory(folder)).value ?? [];
  const [root, name] = [projectsFolder(host, env), cwd.normalize().replace(/[^A-Za-z0-9]/g, "-")];
  const folders =
    name.length > NAME_LENGTH
      ? list(root).filter((each) => each.startsWith(name.slice(0, NAME_LENGTH)))
      : [name];
  return folders.flatMap((folder) =>
    list(join(root, folder))
      .filter(isTranscript)
      .map((file) => join(root, folder, file)),
  );
}

/** Who began the conversation, and its first message. */
function readOpening(path: string): { creator?: string; message?: unknown } {
  let creator: string | undefined;
  for (const line of firstLines(path, HEAD_BYTES)) {
    const entry = tryJson(line.toString());
    const [type, user_id] = [textAt(entry, "type"), textAt(entry, "accountUuid")];
    if (type === "user") return { creator, message: entry };
    if (type === "session-owner" && user_id)
      creator ??= accountKey({ user_id, organization_id: textAt(entry, "organizationUuid") });
  }
  return { creator };
}

export function readTranscript(path: string, cwd: string): Conversation | undefined {
  const { creator, message } = readOpening(path);
  // Two directories can have one folder name.
  const directory = textAt(message, "cwd");
  return directory && samePath(directory.normalize(), cwd.normalize())
    ? { id: basename(path, ".jsonl"), path, creator, version: textAt(message, "version") }
    : undefined;
}

function lastEntry(path: string, type: string): unknown {
  for (const line of lastLines(path, TAIL_BYTES)) {
    const entry = line.includes(`"type":"${type}"`) ? tryJson(line.toString()) : undefined;
    if (textAt(entry, "type") === type && !valueAt(entry, "isSidechain")) return entry;
  }
  return undefined;
}

/** An ordinary 429 has the same `error`, but no `apiError`. */
export function limitIn(path: string): Reading | undefined {
  const entry = lastEntry(path, "assistant");
  const at = parseTime(textAt(entry, "timestamp"));
  if (!at || textAt(entry, "apiError") !== "usage_limit_reached") return undefined;
  const type = textAt(entry, "quotaLimits", "rateLimitType")?.slice(0, 40) ?? "usage";
  return reachedLimit(
    at,
    toWindow(type, WINDOW_MINUTES.get(type), 100, numberAt(entry, "quotaLimits", "resetsAt")),
  );
}

/** Any account can take a later turn without leaving a mark, so only a limit in the first one counts. */
export const limitLogs: UsageLogs = {
  folders: (host, env) => [projectsFolder(host, env)],
  isLog: isTranscript,
  firstTurnsOnly: true,
  read(path) {
    const limit = limitIn(path);
    if (!limit) return [];
    const { creator, message } = readOpening(path);
    const [first, last] = [message, lastEntry(path, "user")].map((entry) => textAt(entry, "promptId"));
    return creator && first && first === last ? [{ ...limit, account: creator }] : [];
  },
};
