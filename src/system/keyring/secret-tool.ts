import type { Host, KeyringDriver, KeyringItem } from "../host.ts";
import { findProgram, type ProgramResult, runProgram } from "../processes/programs.ts";
import { hasSessionBus, KeyringRefused, keyringUnavailable, NO_SESSION_BUS } from "./keyring.ts";

function secretTool(host: Host, verb: string[], item: KeyringItem, input?: string): ProgramResult {
  if (!hasSessionBus(host)) throw keyringUnavailable(host, NO_SESSION_BUS);
  const program = findProgram(host, "secret-tool");
  if (!program) throw keyringUnavailable(host, "secret-tool is not installed");
  const result = runProgram(
    host,
    program,
    [...verb, "service", item.service, "account", item.account],
    input,
  );
  // "No such item" is a silent exit 1; real failures explain themselves.
  const absent = result.status === 1 && result.stderr === "" && input === undefined;
  if (/\blocked (object|collection)/.test(result.stderr)) throw new KeyringRefused(host);
  if (/denied|dismissed|not authori[sz]ed/i.test(result.stderr))
    throw new KeyringRefused(host, "refused access");
  if (result.status !== 0 && !absent) {
    throw keyringUnavailable(host, result.stderr.trim().split("\n").at(-1) || "secret-tool failed");
  }
  return result;
}

/** To `lookup` and `clear`, a locked item looks like none. A search tells them apart. */
function requireAbsent(host: Host, item: KeyringItem): undefined {
  if (secretTool(host, ["search"], item).stdout !== "") throw new KeyringRefused(host);
}

/** Secret Service items with keytar's `account` attribute, which the native addon cannot see. */
export const secretToolKeyring: KeyringDriver = {
  read(host, item) {
    const { status, stdout } = secretTool(host, ["lookup"], item);
    return status === 0 ? stdout : requireAbsent(host, item);
  },
  write: (host, item, value) =>
    void secretTool(host, ["store", "--label", `${item.service}/${item.account}`], item, value),
  remove(host, item) {
    if (secretTool(host, ["clear"], item).status !== 0) requireAbsent(host, item);
  },
};
