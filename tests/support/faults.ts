import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { decryptGemini } from "./agents.ts";
import { findTool, isBinary, lacks, PROGRAM } from "./sandbox.ts";

// Node makes its own writes in no fixed order, so the nth call can be aimed at only in the binary.
export const noFaults = !isBinary || lacks("strace");

const CALLS =
  "write,pwrite64,writev,fsync,openat,?rename,renameat,renameat2,?unlink,unlinkat,?mkdir,mkdirat,?rmdir,?symlink,symlinkat";

function strace(home, flags, command) {
  const log = join(home.base, "trace");
  home.run(findTool("strace"), ["-o", log, "-y", ...flags, PROGRAM, ...command.split(" ")]);
  return readFileSync(log, "utf8");
}

/** Runs the command, and returns each system call with which it changes the home. */
export function changingCalls(home, command) {
  const counts = {};
  return strace(home, ["-e", `trace=${CALLS}`], command)
    .split("\n")
    .flatMap((line) => {
      const name = /^\w+/.exec(line)?.[0];
      counts[name] = (counts[name] ?? 0) + 1;
      const changes = line.includes(home.dir) && (name !== "openat" || line.includes("O_CREAT"));
      return changes ? [{ name, nth: counts[name], line }] : [];
    });
}

export const FAULTS = {
  "kill -9": ({ nth }) => `signal=KILL:when=${nth}`,
  "one ENOSPC": ({ nth }) => `error=ENOSPC:when=${nth}`,
  "ENOSPC from then on": ({ nth }) => `error=ENOSPC:when=${nth}+`,
};

export function runWithFault(home, command, call, fault) {
  const log = strace(
    home,
    ["-e", `trace=${call.name}`, "-e", `inject=${call.name}:${FAULTS[fault](call)}`],
    command,
  );
  if (!/INJECTED|killed by SIGKILL/.test(log)) throw new Error(`The fault missed ${call.line}`);
}

/** Returns a function that puts the home back as it is now. */
export function checkpoint(home) {
  const copy = join(home.base, "checkpoint");
  cpSync(home.dir, copy, { recursive: true, verbatimSymlinks: true });
  return () => {
    home.delete("");
    cpSync(copy, home.dir, { recursive: true, verbatimSymlinks: true });
  };
}

/** Every file and folder, without what differs between two runs of one command. */
export function comparable(home) {
  const timeless = (text) => text.replace(/\d{4}-\d\d-\d\dT[\d:.-]+Z(-\d{4})?|\b1\d{12}\b/g, "TIME");
  const files = home.files();
  return readdirSync(home.dir, { recursive: true })
    .filter((path) => !path.startsWith(".aisw/cache"))
    .map((path) => {
      const text = path.endsWith("gemini-credentials.json")
        ? JSON.stringify(decryptGemini(files[path]))
        : files[path];
      return timeless(`${path}: ${text ?? ""}`);
    })
    .sort();
}
