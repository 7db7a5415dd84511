import { decodeHexJson } from "../files/encodings.ts";
import type { Host, KeyringDriver, KeyringItem } from "../host.ts";
import { type ProgramResult, runSystemProgram } from "../processes/programs.ts";
import { KeyringRefused, keyringUnavailable } from "./keyring.ts";

const SYSTEM_PROGRAM = "/usr/bin/security";
const LOCKED = 36;
const NO_KEYCHAIN = [37, 50];
const NO_SUCH_ITEM = 44;
const INPUT_LINE_LIMIT = 4000;

function tryRun(host: Host, args: string[], input?: string): ProgramResult {
  const result = runSystemProgram(host, SYSTEM_PROGRAM, args, input);
  if (!result) throw keyringUnavailable(host, "the security program is missing");
  return result;
}

/** Its stderr can echo the value, so only the exit code is passed on. */
function checked(host: Host, result: ProgramResult): ProgramResult {
  const { status } = result;
  if (status === 0 || status === NO_SUCH_ITEM) return result;
  if (NO_KEYCHAIN.includes(status ?? 0)) throw keyringUnavailable(host, "this user has no keychain");
  throw new KeyringRefused(
    host,
    status === LOCKED ? undefined : `refused access (security exited with ${status})`,
  );
}

function security(host: Host, args: string[], input?: string): ProgramResult {
  return checked(host, tryRun(host, args, input));
}

function address(item: KeyringItem): string[] {
  return ["-a", item.account, "-s", item.service];
}

function read(host: Host, item: KeyringItem): string | undefined {
  const find = ["find-generic-password", ...address(item)];
  const result = tryRun(host, [...find, "-w"]);
  // A locked Keychain still tells whether it has an item.
  if (result.status === LOCKED && tryRun(host, find).status === NO_SUCH_ITEM) return undefined;
  const { status, stdout } = checked(host, result);
  if (status === NO_SUCH_ITEM) return undefined;
  // Values that are not plain ASCII come back as hex.
  return decodeHexJson(stdout.replace(/\n$/, ""));
}

function write(host: Host, item: KeyringItem, value: string): void {
  const args = ["add-generic-password", "-U", ...address(item), "-X", Buffer.from(value).toString("hex")];
  const line = args
    .map((arg) => (/^[\w-]+$/.test(arg) ? arg : `"${arg.replace(/["\\]/g, "\\$&")}"`))
    .join(" ");
  // Standard input keeps the value out of the process list, but takes only short lines.
  if (Buffer.byteLength(line) < INPUT_LINE_LIMIT) security(host, ["-i"], `${line}\n`);
  else security(host, args);
  if (read(host, item) !== value) throw new KeyringRefused(host, "did not keep the value");
}

/** The macOS Keychain through Apple's own program, which reads items that it wrote without a prompt. */
export const securityKeyring: KeyringDriver = {
  read,
  write,
  remove: (host, item) => void security(host, ["delete-generic-password", ...address(item)]),
  isLocked: (host) => tryRun(host, ["show-keychain-info"]).status === LOCKED,
};
