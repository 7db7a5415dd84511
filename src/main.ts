import { answerAgain } from "./cli/repeated.ts";
import { AGE_COMMAND } from "./system/age-protocol.ts";
import { createHost } from "./system/create-host.ts";
import { commandArguments, exit } from "./system/terminal.ts";

const host = createHost();
const words = commandArguments();

async function main(): Promise<number> {
  if (words[0] === AGE_COMMAND) return (await import("./system/age-helper.ts")).serveAge();
  const isHook = words[0] === "hook" && words[1] === "run";
  const verdict = isHook
    ? (await import("./cli/sync/hook-adapter.ts")).adaptHook(host, words.slice(2))
    : undefined;
  return verdict ?? (await import("./cli/run.ts")).run(host, words);
}

if (answerAgain(host, words)) exit(0);
else void main().then(exit);
