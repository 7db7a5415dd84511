import { dirname, join } from "node:path";
import { AGE_COMMAND, type AgeAnswer, type AgeRequest } from "./age-protocol.ts";
import { thisProgram } from "./create-host.ts";
import { AiswError } from "./errors.ts";
import { type Host, withVariables } from "./host.ts";
import { runProgram } from "./processes/programs.ts";

// Files in the age format, with a passphrase. The library for them is asynchronous and an adapter is not,
// so aisw starts itself for the work. That also keeps the 256 MB of a key derivation out of this process.

/** An empty answer if the file does not decrypt. It throws if there is no answer. */
export function askAge(host: Host, request: AgeRequest): AgeAnswer {
  // For the library, the program that is running is somebody else's.
  const script = process.versions.bun ? [] : [join(dirname(thisProgram().file), "main.js")];
  const env = withVariables(host.env, { ELECTRON_RUN_AS_NODE: "1" });
  const { status, stdout } = runProgram(
    { ...host, env },
    process.execPath,
    [...script, AGE_COMMAND],
    JSON.stringify(request),
  );
  if (status === 0) return JSON.parse(stdout);
  throw new AiswError(
    "io_error",
    "The process that opens the encrypted store was stopped, so aisw does not know what the store holds.",
    { hint: "Nothing was changed. Try again; it needs about 300 MB of free memory." },
  );
}
