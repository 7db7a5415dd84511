// Builds the Node bundle (`bundle`), the single binary (`binary`), or both.
import { spawnSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { binary, bun, install, root } from "./tools.mjs";

/** Bun warns about each keyring addon for another platform, so its output is shown only on failure. */
function build(...args) {
  const { status, stderr } = spawnSync(bun(), ["build", "src/main.ts", ...args], {
    cwd: root,
    encoding: "utf8",
  });
  if (status === 0) return;
  console.error(stderr);
  process.exit(1);
}

const targets = {
  bundle() {
    rmSync(join(root, "dist", "bundle"), { recursive: true, force: true });
    const flags = ["--target=node", "--splitting", "--minify", "--external=@napi-rs/keyring"];
    build("--outdir=dist/bundle", ...flags);
  },
  binary() {
    // With autoloading, a cloned repository could set AISW_HOME or run code inside aisw.
    const sealed = ["--no-compile-autoload-dotenv", "--no-compile-autoload-bunfig"];
    // Ahead-of-time code starts twice as fast as bytecode. The end-to-end suite runs on this very binary.
    const flags = ["--compile", "--aot", "--trim", "--minify", ...sealed];
    build(`--outfile=${binary}`, ...flags);
  },
};

install(root, ["--ignore-scripts"]);
for (const name of process.argv.slice(2)) targets[name]();
