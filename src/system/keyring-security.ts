import { decodeHexJson } from "./encodings.ts";
import type { Host } from "./host.ts";
import { type KeyringDriver, type KeyringItem, keyringUnavailable } from "./keyring.ts";
import { type ProgramResult, runSystemProgram } from "./programs.ts";

const SYSTEM_PROGRAM = "/usr/bin/security";
const NO_SUCH_ITEM = 44;
const INPUT_LINE_LIMIT = 4000;

function security(host: Host, args: string[], input?: string): ProgramResult {
  const result = runSystemProgram(host, SYSTEM_PROGRAM, args, input);
  if (!result) throw keyringUnavailable("the security program is missing");
  // Its stderr can echo the value, so only the exit code is passed on.
  if (result.status !== 0 && result.status !== NO_SUCH_ITEM) {
    throw keyringUnavailable(
      `the Keychain is locked or refused access (security exited with ${result.status})`,
    );
  }
  return result;
}

function address(item: KeyringItem): string[] {
  return ["-a", item.account, "-s", item.service];
}

function read(host: Host, item: KeyringItem): string | undefined {
  const { status, stdout } = security(host, ["find-generic-password", ...address(item), "-w"]);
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
  if (read(host, item) !== value) throw keyringUnavailable("the Keychain did not keep the value");
}

/** The macOS Keychain through Apple's own program, which reads items that it wrote without a prompt. */
export const securityKeyring: KeyringDriver = {
  read,
  write,
  remove: (host, item) => void security(host, ["delete-generic-password", ...address(item)]),
};
