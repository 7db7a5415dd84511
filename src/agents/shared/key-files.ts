import type { Plan } from "../../apply/plan.ts";
import type { Host } from "../../system/host.ts";
import { posixQuote } from "../../system/processes/programs.ts";
import type { Endpoint, KeyFiles } from "../agent.ts";

// An agent's settings get a command that prints a file of aisw's, or runs it if it is a key command's script.

/** What stands before and after the command. Outside Windows, the script prints nothing unless that succeeds. */
const SCRIPTS = {
  posix: ["key=$(sh -c ", ' </dev/null 2>/dev/null) && printf %s "$key"\n'],
  win32: ["@echo off\r\n", "\r\n"],
};

export function keyFileText({ platform }: Host, { key, keyCommand }: Endpoint): string | undefined {
  if (!keyCommand) return key;
  return platform === "win32" ? SCRIPTS.win32.join(keyCommand) : SCRIPTS.posix.join(posixQuote(keyCommand));
}

function commandIn({ platform }: Host, script: string): string {
  const [start = "", end = ""] = SCRIPTS[platform === "win32" ? "win32" : "posix"];
  const inner = script.slice(start.length, -end.length);
  return platform === "win32" ? inner : inner.slice(1, -1).replaceAll(`'"'"'`, "'");
}

/** The endpoint whose file the agent's settings refer to, as `refersTo` tells. Behind a proxy, it has no `url`. */
export function endpointInKeyFile(
  plan: Plan,
  url: string | undefined,
  keyFiles: KeyFiles,
  refersTo: (shape: Endpoint, keyFile: string) => boolean,
): Endpoint | undefined {
  const shapes: Endpoint[] = [{ url }, { url, keyCommand: "any" }, { keyCommand: "any" }];
  const shape = shapes.find((each) => refersTo(each, keyFiles(each)));
  const text = shape && plan.read(keyFiles(shape));
  if (!text) return undefined;
  return shape.keyCommand ? { url: shape.url, keyCommand: commandIn(plan.host, text) } : { url, key: text };
}
