// A throwaway home on a Mac, on Windows, or in a Wine prefix. The keyring is the machine's own.
import { spawn } from "node:child_process";
import fs from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { expect, inject, onTestFinished } from "vitest";
import { Folder } from "../support/folder.ts";

export const wine = inject("wine");
export const isWindows = process.platform !== "darwin";

const ROOT = join(import.meta.dirname, "../..");
const PLATFORM = wine ? "windows-x64" : `${isWindows ? "windows" : "darwin"}-${process.arch}`;
export const AISW = join(ROOT, "dist/release", `aisw-${PLATFORM}${isWindows ? ".exe" : ""}`);
export const NODE = wine?.programs.node ?? process.execPath;

/** A path as the machine's programs know it. */
export function native(path) {
  if (!wine) return path;
  const drive = join(wine.env.WINEPREFIX, "drive_c");
  return (path.startsWith(drive) ? `C:${path.slice(drive.length)}` : `Z:${path}`).replaceAll("/", "\\");
}

// keytar is the library that Gemini uses, and shares no code with aisw.
const KEYTAR = `
  const keytar = require(process.argv[1]);
  (async () => {
    const results = [];
    for (const [call, ...args] of JSON.parse(process.argv[2])) results.push(await keytar[call](...args));
    console.log(JSON.stringify(results));
  })();`;

// Windows does not rename over a file that is open. The signal file may name a process to end first.
const HOLD_OPEN = `
  const [, file, signal] = process.argv;
  fs.openSync(file, "r");
  console.log("open");
  setInterval(() => {
    if (!fs.existsSync(signal)) return;
    const pid = Number(fs.readFileSync(signal, "utf8"));
    if (pid) process.kill(pid, "SIGKILL");
    process.exit();
  }, 10);`;

export class Machine extends Folder {
  constructor() {
    const parent = wine ? join(wine.env.WINEPREFIX, "drive_c") : tmpdir();
    super(parent, "José Doe");
    this.bin = this.mkdir("../bin");
    this.runs = 0;
    const system = process.env.SystemRoot ?? "C:\\windows";
    this.env = isWindows
      ? {
          USERPROFILE: native(this.dir),
          APPDATA: native(this.path("AppData/Roaming")),
          LOCALAPPDATA: native(this.path("AppData/Local")),
          TEMP: native(this.mkdir("../temp")),
          USERNAME: userInfo().username,
          SystemRoot: system,
          ComSpec: `${system}\\system32\\cmd.exe`,
          PATHEXT: ".COM;.EXE;.BAT;.CMD",
          Path: [native(this.bin), native(join(NODE, "..")), `${system}\\system32`].join(";"),
        }
      : { HOME: this.dir, USER: userInfo().username, PATH: `${this.bin}:/usr/bin:/bin` };
    // macOS looks for the user's keychains under HOME.
    if (!isWindows)
      fs.symlinkSync(join(userInfo().homedir, "Library/Keychains"), join(this.mkdir("Library"), "Keychains"));
  }

  /** The promise also has the `child`, and `printed()`. Output goes to files, as Wine cannot use a pipe. */
  start(program, args, { env: more = {}, cwd = "", input = "" } = {}) {
    const [stdin, stdout, stderr] = ["in", "out", "err"].map((name) =>
      this.write(`../io/${this.runs}.${name}`, name === "in" ? input : ""),
    );
    this.runs++;
    const stdio = [fs.openSync(stdin, "r"), fs.openSync(stdout, "w"), fs.openSync(stderr, "w")];
    const variables = Object.fromEntries(
      Object.entries({ ...this.env, ...more }).filter(([, value]) => value !== undefined),
    );
    // Wine sets the user's folders itself, so a launcher puts the test's own variables in their place.
    const block = native(this.write(`../io/${this.runs}.env`, environmentBlock(variables)));
    const [first, ...rest] = wine
      ? ["wine", wine.launcher, block, native(program), ...args]
      : [program, ...args];
    const child = spawn(first, rest, {
      env: wine?.env ?? variables,
      cwd: this.path(cwd),
      stdio,
      timeout: 60_000,
    });
    for (const descriptor of stdio) fs.closeSync(descriptor);
    onTestFinished(() => void child.kill("SIGKILL"));
    const done = new Promise((resolve) =>
      child.on("close", (status) => {
        const [out, err] = [this.read(stdout), this.read(stderr)];
        const json = /^[[{]/.test(out) ? JSON.parse(out) : undefined;
        resolve({ status, stdout: out, stderr: err, output: out + err, json });
      }),
    );
    return Object.assign(done, { child, printed: () => this.read(stdout) });
  }

  tryAisw(command, options?) {
    return this.start(AISW, Array.isArray(command) ? command : command.split(" "), options);
  }

  /** Fails the test unless the command succeeds. */
  async aisw(command, options?) {
    const result = await this.tryAisw(command, options);
    if (result.status !== 0)
      throw new Error(`aisw ${command} exited with ${result.status}:\n${result.output}`);
    return result;
  }

  async status(tool, options?) {
    return (await this.aisw(`status --tool ${tool} --json`, options)).json[0];
  }

  /** Has another program keep a file open, so that others may read it but not replace it. */
  async holdOpen(name) {
    const signal = this.path("../close");
    const holder = this.start(NODE, ["-e", HOLD_OPEN, native(this.path(name)), native(signal)]);
    await expect.poll(holder.printed, { timeout: 30_000 }).toContain("open");
    const killAndClose = async (pid = "") => {
      this.write(`${signal}.new`, pid);
      fs.renameSync(`${signal}.new`, signal);
      await holder;
      this.delete(signal);
    };
    return { killAndClose, close: () => killAndClose() };
  }

  /** Calls keytar's functions in turn, each given as `[name, ...arguments]`, and returns their results. */
  async keyring(...calls) {
    const library = native(join(ROOT, "node_modules/@github/keytar"));
    const { json, output } = await this.start(NODE, ["-e", KEYTAR, library, JSON.stringify(calls)]);
    if (!json) throw new Error(output);
    return json;
  }
}

function environmentBlock(variables) {
  const entries = Object.entries(variables).map(([name, value]) => `${name}=${value}\0`);
  return Buffer.from(`${entries.join("")}\0`, "utf16le");
}

export const GEMINI_KEY = ["gemini-cli-api-key", "default-api-key"];

/** Each test leaves the keyring as it found it: without aisw's items or Gemini's. */
export function machine() {
  const home = new Machine();
  onTestFinished(async () => {
    if (/system_keyring/.test(home.read(".aisw/config.json") ?? ""))
      await home.tryAisw("uninstall --remove-data --yes");
    if (home.exists(".gemini")) await home.keyring(["deletePassword", ...GEMINI_KEY]);
    if (!isWindows) await home.tryAisw("auth remove-credentials --agent claude");
  });
  return home;
}
