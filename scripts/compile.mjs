// How Bun is called, for this machine and for releases.

import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { platformOf, withoutSignature } from "./executables.mjs";
import { bun, root } from "./tools.mjs";

// write-file-atomic hashes its own file name, which would put a path of this machine into the result.
const COMMON_FLAGS = ["--conditions=bundler", "--define", '__filename="aisw"'];

/** Bun warns about each keyring addon for another platform, so its output is shown only on failure. */
export function build(args) {
  const { status, stderr } = spawnSync(bun(), ["build", ...COMMON_FLAGS, ...args], {
    cwd: root,
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(stderr);
}

// With autoloading, a cloned repository could set AISW_HOME or run code inside aisw.
const sealed = ["--no-compile-autoload-dotenv", "--no-compile-autoload-bunfig"];
// Ahead-of-time code starts twice as fast as bytecode. The end-to-end suite runs on this very binary.
// `--trim` would save 14 MB, but leaves the file in 64 pieces, and mapping those slows every start.
export const BINARY_FLAGS = ["--compile", "--aot", "--no-compile-function-source", "--minify", ...sealed];

/** Without ahead-of-time code. With splitting, a command parses only its own code, and never Ink's chunk that names this optional package. */
export const PLAIN_FLAGS = [
  ...BINARY_FLAGS.filter((flag) => !/^--(aot|no-compile-function)/.test(flag)),
  "--splitting",
  "--external=react-devtools-core",
];

/**
 * Bun signs for arm64, but for x64 it leaves its own signature, which no longer matches. An unsigned
 * x64 program may run, whereas macOS can kill one with a broken signature.
 */
export function mendSignature(path) {
  const bytes = readFileSync(path);
  if (platformOf(bytes) === "darwin-x64") writeFileSync(path, withoutSignature(bytes));
}

/** `--aot` is experimental, and tested on Linux only. A tuned build that fails its trial run gives way to a plain one. */
export function buildForThisMachine(platform, { tuned, plain }) {
  if (platform !== "linux") return plain();
  try {
    return tuned();
  } catch (error) {
    console.error(`The tuned build failed, so this one is plain and starts more slowly. ${error.message}`);
    return plain();
  }
}
