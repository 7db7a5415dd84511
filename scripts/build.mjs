// Builds the Node bundle (`bundle`), the single binary (`binary`), or both.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { binary, bun, install, root, run } from "./tools.mjs";

const quiet = { stdio: ["ignore", "ignore", "inherit"] };

const targets = {
  bundle() {
    rmSync(join(root, "dist", "bundle"), { recursive: true, force: true });
    const flags = ["--target=node", "--splitting", "--minify", "--external=@napi-rs/keyring"];
    run(bun(), ["build", "src/main.ts", "--outdir=dist/bundle", ...flags], quiet);
  },
  binary() {
    // With autoloading, a cloned repository could set AISW_HOME or run code inside aisw.
    const sealed = ["--no-compile-autoload-dotenv", "--no-compile-autoload-bunfig"];
    const flags = ["--compile", "--bytecode", "--format=esm", "--minify", ...sealed];
    run(bun(), ["build", "src/main.ts", `--outfile=${binary}`, ...flags], quiet);
  },
};

install(root, ["--ignore-scripts"]);
for (const name of process.argv.slice(2)) targets[name]();
