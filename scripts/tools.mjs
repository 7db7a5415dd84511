// What the scripts share: paths, and the build tools that npm installs.
import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));
export const binary = join(root, "dist", process.platform === "win32" ? "aisw.exe" : "aisw");

export function run(command, args, options = {}) {
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: "inherit", ...options });
  if (error) throw error;
  if (status !== 0) process.exit(status ?? 1);
}

/** Installs the locked packages of `directory`, unless they are there already. */
export function install(directory = root, flags = []) {
  const installed = statSync(join(directory, "node_modules", ".package-lock.json"), {
    throwIfNoEntry: false,
  });
  if (installed && installed.mtimeMs >= statSync(join(directory, "package-lock.json")).mtimeMs) return;
  // `npm ci` fails where a registry lacks the packages for other platforms. This follows the lock file too.
  const args = [
    "install",
    "--no-save",
    "--global=false",
    "--prefix",
    ".",
    "--include=dev",
    "--no-audit",
    "--no-fund",
    ...flags,
  ];
  run("npm", args, { cwd: directory, shell: process.platform === "win32" });
}

/** Bun from its platform package, which works even where install scripts are switched off. */
export function bun() {
  const scope = join(root, "node_modules", "@oven");
  const name = process.platform === "win32" ? "bun.exe" : "bun";
  const candidates = [join(root, "node_modules", "bun", "bin", "bun.exe")];
  for (const platform of existsSync(scope) ? readdirSync(scope) : [])
    candidates.push(join(scope, platform, "bin", name));
  const found = candidates.find((path) => spawnSync(path, ["--version"]).status === 0);
  if (!found) throw new Error("Bun is missing from node_modules. Run: npm ci");
  return found;
}

/** Runs a vitest project where only loopback exists. The process namespace ends any daemon that is left behind. */
export function testOffline(project, args, env = {}) {
  if (process.platform !== "linux") throw new Error("These tests need Linux network namespaces.");
  const asRoot = process.getuid() === 0 ? [] : ["--map-root-user"];
  const namespaces = [...asRoot, "--net", "--pid", "--fork", "--kill-child", "--mount-proc"];
  // The shell stays as the first process, to collect orphans.
  const script =
    'PATH="$PATH:/usr/sbin:/sbin" ip link set lo up && node_modules/.bin/vitest run "$@"; exit $?';
  run("unshare", [...namespaces, "sh", "-c", script, "sh", "--project", project, ...args], {
    env: { ...process.env, ...env },
  });
}

export const clients = join(root, "tests", "clients");

export function installClients() {
  // Cline's libraries ask for a newer Node at length, though only its binary is used.
  install(clients, ["--loglevel=error"]);
}

export function vitest(projects, args = []) {
  const flags = projects.flatMap((name) => ["--project", name]);
  run(process.execPath, [join(root, "node_modules", "vitest", "vitest.mjs"), "run", ...flags, ...args]);
}
