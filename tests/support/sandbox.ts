import { spawn, spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { inject, onTestFinished } from "vitest";
import { Folder } from "./folder.ts";

export const ROOT = resolve(import.meta.dirname, "../..");
const PROGRAMS = { binary: "dist/aisw", bundle: "bin/aisw.js", macos: "tests/support/macos/aisw.cjs" };
const build = inject("program") ?? "binary";
export const isBinary = build === "binary";
/** The Node bundle, with the platform and the Keychain of a Mac. */
export const isMac = build === "macos";
export const PROGRAM = join(ROOT, PROGRAMS[build]);

export function findTool(name) {
  return [...process.env.PATH.split(":"), "/usr/sbin"]
    .map((folder) => join(folder, name))
    .find(fs.existsSync);
}

/** Whether tests that need these programs must be skipped. In CI they never are. */
export function lacks(...names) {
  return !process.env.CI && names.some((name) => !findTool(name));
}

// Tests get these programs and no others, so an agent that is installed on this machine is never found.
const TOOLS =
  "sh bash zsh fish env cat sleep mkdir rm mktemp git true printenv kill touch uname dirname secret-tool".split(
    " ",
  );

function toResult(status, stdout, stderr) {
  const result = { status, stdout, stderr, output: stdout + stderr };
  return Object.defineProperty(result, "json", {
    get: () => (/^[[{]/.test(stdout) ? JSON.parse(stdout) : undefined),
  });
}

const words = (command) => (Array.isArray(command) ? command : command.split(" ").filter(Boolean));

/** A throwaway home with a cleared environment, removed when the test ends. */
export class Sandbox extends Folder {
  constructor(name = "home") {
    // Elsewhere a throwaway home does not keep aisw away from the real Keychain or Credential Manager.
    if (process.platform !== "linux") throw new Error("These tests run on Linux only; use a container.");
    super(tmpdir(), name);
    this.bin = this.mkdir("../bin");
    for (const tool of TOOLS.filter(findTool)) fs.symlinkSync(findTool(tool), join(this.bin, tool));
    fs.symlinkSync(process.execPath, join(this.bin, "node"));
    fs.symlinkSync(PROGRAM, join(this.bin, "aisw"));
    this.env = { HOME: this.dir, PATH: this.bin, LANG: "C.UTF-8", TMPDIR: this.base };
    this.isMac = isMac;
    if (isMac) {
      for (const tool of ["security", "ps", "lsof"])
        fs.symlinkSync(join(ROOT, "tests/support/macos", tool), join(this.bin, tool));
    }
    /** A command line that every program is started through, as to give it mounts or another user. */
    this.wrapper = [];
  }

  /** Puts a stand-in program on PATH; `source` is a shell script unless it has its own `#!` line. */
  install(name, source = "") {
    this.write(join(this.bin, name), source.startsWith("#!") ? source : `#!/bin/sh\n${source}\n`, 0o755);
  }

  options({ env, cwd }) {
    return { env: { ...this.env, ...env }, cwd: this.path(cwd) };
  }

  run(program, args, options = {}) {
    const [first, ...rest] = [...this.wrapper, program, ...words(args)];
    const done = spawnSync(first, rest, {
      ...this.options(options),
      input: options.input ?? "",
      encoding: "utf8",
    });
    if (done.error && done.error.code !== "EPIPE") throw done.error;
    return toResult(done.status ?? done.signal, done.stdout, done.stderr);
  }

  /** Like `run`, without blocking. The promise also has the `child`. */
  start(program, args, options = {}) {
    const [first, ...rest] = [...this.wrapper, program, ...words(args)];
    const child = spawn(first, rest, { ...this.options(options), stdio: [options.stdin ?? "pipe"] });
    onTestFinished(() => void child.kill("SIGKILL"));
    const text = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"]) child[name].on("data", (chunk) => (text[name] += chunk));
    child.stdin?.on("error", () => {});
    if (options.input !== null) child.stdin?.end(options.input ?? "");
    const done = new Promise((resolve) => {
      child.on("close", (status, signal) => resolve(toResult(status ?? signal, text.stdout, text.stderr)));
    });
    return Object.assign(done, { child, text });
  }

  tryAisw(command, options) {
    return this.run(PROGRAM, command, options);
  }

  /** Fails the test unless the command succeeds. */
  aisw(command, options) {
    const result = this.tryAisw(command, options);
    if (result.status !== 0)
      throw new Error(`aisw ${command} exited with ${result.status}:\n${result.output}`);
    return result;
  }

  startAisw(command, options) {
    return this.start(PROGRAM, command, options);
  }

  /** Runs `use … --emit-env` and takes on the environment, as `eval` in a shell would. */
  evalAisw(command) {
    const script = `eval "$1" && exec env -0`;
    const { stdout } = this.run("sh", ["-c", script, "sh", this.aisw(`${command} --emit-env`).stdout]);
    this.env = Object.fromEntries(
      stdout
        .split("\0")
        .filter(Boolean)
        .map((line) => line.split(/=(.*)/s)),
    );
  }

  status(tool, options) {
    return this.aisw(`status --tool ${tool} --json`, options).json[0];
  }

  profiles(tool) {
    return Object.keys(this.readJson(".aisw/config.json").profiles?.[tool] ?? {}).sort();
  }
}

export const sandbox = (name?: string) => new Sandbox(name);
