// Builds dist/release: a binary for each platform named (by default, for all) and SHA256SUMS.
import { createHash } from "node:crypto";
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build, mendSignature, PLAIN_FLAGS } from "./compile.mjs";
import { platformOf } from "./executables.mjs";
import { fetchFile, PLATFORMS } from "./platforms.mjs";
import { binary, install, root, run } from "./tools.mjs";

const directory = join(root, "dist", "release");
const scratch = join(root, "dist", "release-packages");

// `--aot` is experimental, so only the binary that the end-to-end suite runs on has it.
// `--aot` cannot cross-compile either, and Bun's bytecode has crashed on another platform than its maker's.
const isTuned = (platform) => process.platform === "linux" && platform.name === `linux-${process.arch}`;
const MAX_MEGABYTES = { tuned: 100, plain: 175 };

function compile(platform, outfile) {
  const addon = fetchFile(platform.addon, scratch);
  if (isTuned(platform)) {
    run(process.execPath, ["scripts/build.mjs", "binary"]);
    copyFileSync(binary, outfile);
    return addon;
  }
  const target = [
    `--target=bun-${platform.name}`,
    `--compile-executable-path=${fetchFile(platform.bun, scratch)}`,
  ];
  // The package's own loader would find the addon for this machine.
  const { compilerOptions } = JSON.parse(readFileSync(join(root, "tsconfig.json")));
  const paths = { ...compilerOptions.paths, "@napi-rs/keyring": [addon] };
  const tsconfig = { compilerOptions: { ...compilerOptions, paths } };
  build([
    "src/main.ts",
    `--outfile=${outfile}`,
    ...PLAIN_FLAGS,
    ...target,
    `--tsconfig-raw=${JSON.stringify(tsconfig)}`,
  ]);
  mendSignature(outfile);
  return addon;
}

/** The keyring addons in node_modules, which the bundler can reach. */
function installedAddons() {
  const scope = join(root, "node_modules", "@napi-rs");
  return readdirSync(scope, { recursive: true })
    .filter((name) => name.endsWith(".node"))
    .map((name) => ({ name, bytes: readFileSync(join(scope, name)) }));
}

/** Builds and checks one binary, and returns its line of SHA256SUMS. */
function release(platform) {
  const outfile = join(directory, platform.file);
  const addon = readFileSync(compile(platform, outfile));
  const bytes = readFileSync(outfile);
  const kind = isTuned(platform) ? "tuned" : "plain";
  const megabytes = Math.ceil(bytes.length / 1e6);
  const foreign = installedAddons().find(
    (other) => !other.bytes.equals(addon) && bytes.includes(other.bytes),
  );

  if (platformOf(bytes) !== platform.name) throw new Error(`The result is for ${platformOf(bytes)}.`);
  if (platformOf(addon) !== platform.name || !bytes.includes(addon))
    throw new Error("The result lacks its keyring addon.");
  if (foreign) throw new Error(`The result also holds ${foreign.name}.`);
  if (megabytes > MAX_MEGABYTES[kind])
    throw new Error(`The result has ${megabytes} MB, and the limit is ${MAX_MEGABYTES[kind]}.`);

  console.log(`${platform.file.padEnd(24)}${`${megabytes} MB`.padStart(6)}  ${kind}`);
  return `${createHash("sha256").update(bytes).digest("hex")}  ${platform.file}\n`;
}

const known = PLATFORMS.map(({ name }) => name);
const wanted = process.argv.length > 2 ? process.argv.slice(2) : known;
const unknown = wanted.find((name) => !known.includes(name));
if (unknown !== undefined) {
  console.error(`There is no platform '${unknown}'. Choose from: ${known.join(", ")}`);
  process.exit(2);
}

install(root, ["--ignore-scripts"]);
rmSync(directory, { recursive: true, force: true });
mkdirSync(directory, { recursive: true });
let sums = "";
for (const platform of PLATFORMS.filter(({ name }) => wanted.includes(name))) {
  try {
    sums += release(platform);
  } catch (error) {
    rmSync(join(directory, platform.file), { force: true });
    console.error(`${platform.name} was not built. ${error.message}`);
    process.exitCode = 1;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}
writeFileSync(join(directory, "SHA256SUMS"), sums);
