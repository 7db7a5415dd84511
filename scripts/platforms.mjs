// The platforms of a release, and the npm packages that hold their Bun and their keyring addon.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./tools.mjs";

export const PLATFORMS = [
  ["linux", "x64", "linux-x64", "linux-x64-gnu"],
  ["linux", "arm64", "linux-aarch64", "linux-arm64-gnu"],
  ["darwin", "x64", "darwin-x64", "darwin-x64"],
  ["darwin", "arm64", "darwin-aarch64", "darwin-arm64"],
  ["windows", "x64", "windows-x64", "win32-x64-msvc"],
  ["windows", "arm64", "windows-aarch64", "win32-arm64-msvc"],
].map(([os, cpu, bun, addon]) => {
  const suffix = os === "windows" ? ".exe" : "";
  return {
    name: `${os}-${cpu}`,
    file: `aisw-${os}-${cpu}${suffix}`,
    bun: { name: `@oven/bun-${bun}`, file: `bin/bun${suffix}` },
    addon: { name: `@napi-rs/keyring-${addon}`, file: `keyring.${addon}.node` },
  };
});

function output(command, args, cwd) {
  const shell = process.platform === "win32";
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, shell, encoding: "utf8" });
  if (status !== 0) throw new Error(`${command} says:\n${error?.message ?? stderr.trim()}`);
  return stdout;
}

/** Unpacks the locked version of a package under `scratch`, and returns the path of the wanted file or folder. */
export function fetchFile({ name, file }, scratch, project = root) {
  const locked = JSON.parse(readFileSync(join(project, "package-lock.json"))).packages[
    `node_modules/${name}`
  ];
  if (!locked) throw new Error(`package-lock.json does not list ${name}.`);
  const spec = `${locked.name ?? name}@${locked.version}`;
  mkdirSync(scratch, { recursive: true });
  const directory = mkdtempSync(join(scratch, "package-"));
  try {
    // `npm install` refuses a package for another platform.
    const flags = ["--prefer-offline", "--loglevel=error", "--json=false"];
    const tarball = output("npm", ["pack", spec, ...flags], directory).trim();
    const hash = createHash("sha512").update(readFileSync(join(directory, tarball)));
    if (`sha512-${hash.digest("base64")}` !== locked.integrity)
      throw new Error("Its hash is not the one in package-lock.json.");
    output("tar", ["-xzf", tarball, `package/${file}`], directory);
  } catch (error) {
    throw new Error(`Could not get ${spec} from the npm registry. ${error.message}`);
  }
  return join(directory, "package", file);
}
