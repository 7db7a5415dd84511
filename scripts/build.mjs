// Builds the Node bundle (`bundle`), the single binary (`binary`), or both.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { BINARY_FLAGS, build, buildForThisMachine, mendSignature, PLAIN_FLAGS } from "./compile.mjs";
import { madeUpHome } from "./made-up-home.mjs";
import { binary, install, root, run } from "./tools.mjs";

/** Runs the commonest commands once, so that the code that they need can be laid out together. */
function recordOrder() {
  const home = madeUpHome();
  home.logInToCodex("me", "acme", "plus");
  home.logInToClaude("me", "acme", "max");
  const commands = [
    "add codex me --from-live",
    "add gemini me --api-key made-up --set-active",
    "use codex me",
    "add claude me --from-live",
    "add claude key --api-key made-up",
    "context create acme --codex me --gemini me",
    "workspace bind --context acme",
    "mcp add docs -- docs-server",
    "sync --yes",
    "mcp add docs --replace -- other-server",
    "sync --yes",
    // Enough for the oldest backup to go.
    ...Array(10).fill("use codex me"),
    "use gemini me",
    "use claude key",
    "use claude me",
    "status",
    "list",
    // The second time, they find their earlier answers.
    ...Array(2).fill(["workspace check", "current", "shell-hook bash"]).flat(),
    "hook run --client gemini --event Stop true",
    "--version",
  ];
  const files = commands.map((command, index) => {
    const file = join(home.directory, `order-${index}`);
    const env = { ...home.env, GEMINI_FORCE_FILE_STORAGE: "true", BUN_AOT_ORDER_OUT: file };
    execFileSync(binary, command.split(" "), { cwd: home.directory, env, stdio: "pipe" });
    return file;
  });
  return files.reverse().join(",");
}

const targets = {
  bundle() {
    rmSync(join(root, "dist", "bundle"), { recursive: true, force: true });
    const flags = ["--target=node", "--splitting", "--minify", "--external=@napi-rs/keyring"];
    // Ink names this optional package in a chunk that is never loaded.
    flags.push("--external=react-devtools-core");
    build(["src/main.ts", "src/index.ts", "--outdir=dist/bundle", ...flags]);
    const declarations = [
      "--declaration",
      "--emitDeclarationOnly",
      "--noEmit",
      "false",
      "--rootDir",
      "src",
      "--outDir",
      "dist/types",
    ];
    run(process.execPath, [join(root, "node_modules", "typescript", "bin", "tsc"), ...declarations]);
  },
  binary() {
    const compile = (...flags) => build(["src/main.ts", `--outfile=${binary}`, ...flags]);
    buildForThisMachine(process.platform, {
      tuned() {
        compile(...BINARY_FLAGS, "--aot-record-order");
        compile(...BINARY_FLAGS, `--aot-order=${recordOrder()}`);
        execFileSync(binary, ["--version"], { env: {} });
      },
      plain() {
        compile(...PLAIN_FLAGS);
        mendSignature(binary);
      },
    });
  },
};

install(root, ["--ignore-scripts"]);
for (const name of process.argv.slice(2)) targets[name]();
