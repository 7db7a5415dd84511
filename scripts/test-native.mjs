import { run, vitest } from "./tools.mjs";

if (process.platform === "linux") {
  console.error("These tests are for macOS and Windows. On Linux, run them under Wine: npm run test:windows");
  process.exit(2);
}
if (process.env.AISW_DISPOSABLE_MACHINE !== "1") {
  console.error(
    "These tests overwrite and delete the agents' logins in this user's real keyring.\n" +
      "Run them only on a machine that you can throw away, with AISW_DISPOSABLE_MACHINE set to 1.",
  );
  process.exit(2);
}
run(process.execPath, [
  "scripts/release.mjs",
  `${process.platform.replace("win32", "windows")}-${process.arch}`,
]);
vitest(["native"], process.argv.slice(2));
