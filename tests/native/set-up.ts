// Under Wine, makes a throwaway prefix. Elsewhere the keyring is the real one, so it asks for the opt-in.
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { networkInterfaces, tmpdir } from "node:os";
import { join } from "node:path";

export default function setUp({ provide }) {
  if (process.platform !== "linux") {
    if (process.env.AISW_DISPOSABLE_MACHINE !== "1")
      throw new Error("Run these tests with: npm run test:native");
    return undefined;
  }
  if (!process.env.AISW_WINE_PROGRAMS || Object.keys(networkInterfaces()).some((name) => name !== "lo"))
    throw new Error("Run these tests with: npm run test:windows");
  const directory = mkdtempSync(join(tmpdir(), "aisw-wine-"));
  const env = {
    HOME: directory,
    PATH: "/usr/bin:/bin",
    LANG: "C.UTF-8",
    WINEPREFIX: directory,
    WINEDEBUG: "-all",
    WINEDLLOVERRIDES: "mscoree=;mshtml=;winedbg.exe=d",
  };
  const run = (program, ...args) => execFileSync(program, args, { env, stdio: "ignore" });
  run("wineserver", "-p");
  run("wineboot", "-i");
  run("wine", "winecfg", "-v", "win10");
  const shim = join(directory, "drive_c/windows/system32/bcryptprimitives.dll");
  run(
    "x86_64-w64-mingw32-gcc",
    "-shared",
    "-O2",
    join(import.meta.dirname, "wine-shim.c"),
    "-ladvapi32",
    "-o",
    shim,
  );
  const launcher = join(directory, "drive_c/launcher.exe");
  run("x86_64-w64-mingw32-gcc", "-municode", "-O2", join(import.meta.dirname, "launcher.c"), "-o", launcher);
  provide("wine", { env, launcher, programs: JSON.parse(process.env.AISW_WINE_PROGRAMS) });
  return () => {
    run("wineserver", "-k");
    rmSync(directory, { recursive: true, force: true, maxRetries: 5 });
  };
}
