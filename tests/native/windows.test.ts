import { copyFileSync, renameSync, utimesSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { AISW, isWindows, machine, NODE, native } from "./machine.ts";

const PRINT_ARGUMENTS = "#!/usr/bin/env node\nconsole.log(JSON.stringify(process.argv.slice(2)));";

/** Installs a command as npm does, with npm's own code. */
async function npmInstall(home, name) {
  const npm = process.env.npm_execpath ?? join(dirname(process.execPath), "npm");
  const script = home.write(`../bin/node_modules/${name}/cli.js`, PRINT_ARGUMENTS);
  await createRequire(npm)("cmd-shim")(script, join(home.bin, name));
}

async function withKeys() {
  const home = machine();
  for (const name of ["a", "b"]) await home.aisw(`add claude ${name} --api-key key-${name} --set-active`);
  return home;
}

describe.skipIf(!isWindows)("on Windows", () => {
  test("a shared file that was deleted stays gone, and one that was replaced is followed", async () => {
    const home = await withKeys();
    const script =
      'const file = process.env.CLAUDE_CONFIG_DIR + "/CLAUDE.md"; console.log(fs.existsSync(file) && fs.readFileSync(file, "utf8"))';
    const seen = async () =>
      (await home.aisw(["exec", "claude", "a", "--", native(NODE), "-e", script])).stdout.trim();
    home.write(".claude/CLAUDE.md", "first");
    const older = home.write(".claude/older", "second");
    utimesSync(older, 1000, 1000);
    expect(await seen()).toBe("first");
    renameSync(older, home.path(".claude/CLAUDE.md"));
    expect(await seen()).toBe("second");
    home.delete(".claude/CLAUDE.md");
    expect([await seen(), home.exists(".claude/CLAUDE.md")]).toEqual(["false", false]);
  });

  test("a file that another program has open is waited for, and then named as the cause", async () => {
    const home = await withKeys();
    const holder = await home.holdOpen(".claude.json");
    expect((await home.tryAisw("use claude a")).stderr).toMatch(
      /\.claude\.json: another program has it open.*Nothing was changed/,
    );
    const switching = home.aisw("use claude a");
    await expect.poll(() => home.exists(".aisw/journal.json"), { timeout: 30_000, interval: 5 }).toBe(true);
    await holder.close();
    await switching;
    expect(home.readJson(".claude.json").primaryApiKey).toBe("key-a");
  });

  const TEXTS = ["https://h.test/?a=1&b=2", 'say "hi" | more', "100%PATH%", "a^b", "back\\", ""];

  test("a server's arguments stay text", async () => {
    const home = machine();
    await npmInstall(home, "npx");
    copyFileSync(AISW, join(home.bin, "aisw.exe"));
    home.mkdir(".claude");
    await home.aisw(["mcp", "add", "docs", "--", "npx", ...TEXTS]);
    await home.aisw("sync --yes --target claude");
    const { command, args } = home.readJson(".claude.json").mcpServers.docs;
    const start =
      'const [program, ...args] = JSON.parse(process.argv[1]); child_process.spawnSync(program, args, { stdio: "inherit" })';
    expect((await home.start(NODE, ["-e", start, JSON.stringify([command, ...args])])).json).toEqual(TEXTS);
  });

  test("a prompt reaches an agent from npm whole, also with a line break", async () => {
    const home = await withKeys();
    await npmInstall(home, "claude");
    const words = ["-p", "one\ntwo", ...TEXTS, "--last"];
    const env = { Path: `"${native(home.bin)}";${native(dirname(NODE))}` };
    expect((await home.aisw(["run", "claude", "a", "--", ...words], { env })).json).toEqual(words);
  });

  test("another batch file is found by PATHEXT, and is refused a line break", async () => {
    const home = await withKeys();
    home.write("tool", "#!/bin/sh\n");
    home.write("tool.cmd", "@echo ran %1\r\n");
    expect((await home.aisw("exec claude a -- .\\tool x")).stdout).toMatch(/^ran .*x/);
    expect((await home.tryAisw(["exec", "claude", "a", "--", ".\\tool", "one\ntwo"])).stderr).toContain(
      "line break",
    );
  });

  test("a path is one rule, however it is spelled", async () => {
    const home = await withKeys();
    await home.aisw("context create acme --claude a");
    for (const path of ["C:\\Work\\Acme", "c:/work/acme"])
      await home.aisw(["workspace", "bind", path, "--context", "acme"]);
    expect(home.readJson(".aisw/workspaces.json").path_rules).toHaveLength(1);
    await home.aisw("workspace unbind C:\\WORK\\ACME");
    expect(home.readJson(".aisw/workspaces.json").path_rules).toEqual([]);
  });

  test("names of variables ignore case", async () => {
    const home = await withKeys();
    const env = { anthropic_api_key: "stray", Path: undefined, path: home.env.Path };
    expect((await home.status("claude", { env })).overridden_by).toMatchObject([
      { name: "ANTHROPIC_API_KEY" },
    ]);
    const { stdout } = await home.aisw(
      ["exec", "claude", "a", "--", "node", "-p", "process.env.ANTHROPIC_API_KEY"],
      { env },
    );
    expect(stdout.trim()).toBe("undefined");
  });

  test("a dead lock expires although its process id is in use again", async () => {
    const home = await withKeys();
    const other = home.start(NODE, ["-e", "console.log(String(process.pid)); setTimeout(() => {}, 20000)"]);
    await expect.poll(other.printed, { timeout: 30_000 }).toContain("\n");
    const longAgo = Date.now() / 1000 - 300;
    const ticket = home.write(`.aisw/locks/${other.printed().trim()}_${Math.floor(longAgo)}_win32_abc`, "");
    utimesSync(ticket, longAgo, longAgo);
    await home.aisw("use claude a");
    expect(home.files(".aisw/locks")).toEqual({});
  });

  test("--emit-env speaks PowerShell, except to Git Bash", async () => {
    const home = await withKeys();
    const command = "use claude a --state-mode isolated --emit-env";
    expect((await home.aisw(command)).stdout).toMatch(/^\$env:CLAUDE_CONFIG_DIR = '.*José Doe/);
    expect((await home.aisw(command, { env: { MSYSTEM: "MINGW64" } })).stdout).toMatch(/^export /);
  });

  test("the hook goes into the profile that PowerShell loads", async () => {
    const home = machine();
    home.write(
      "Documents/PowerShell/Microsoft.PowerShell_profile.ps1",
      "aisw shell-hook pwsh | Out-String | Invoke-Expression\n",
    );
    const folder = "OneDrive/Documents/WindowsPowerShell";
    const env = {
      PSModulePath: `${native(home.path(`${folder}/Modules`))};C:\\Program Files\\WindowsPowerShell\\Modules`,
    };
    const { stdout } = await home.aisw("doctor", { env });
    expect(stdout).toMatch(/warn +shell\/hook/);
    expect(stdout).toMatch(/permissions\/home +not checked/);
    await home.aisw("init --yes", { env });
    expect(home.read(`${folder}/Microsoft.PowerShell_profile.ps1`)).toContain("shell-hook pwsh");

    // From cmd.exe, PowerShell has to be asked.
    const answer = Buffer.from(native(home.path("Elsewhere/PowerShell/profile.ps1"))).toString("base64");
    home.write("../bin/pwsh.cmd", `@echo ${answer}\r\n`);
    await home.aisw("init --yes");
    expect(home.read("Elsewhere/PowerShell/profile.ps1")).toContain("shell-hook pwsh");
  });
});
