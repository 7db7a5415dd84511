// `npm test`: the unit tests, and the end-to-end tests on the binary. Outside Linux, only those that touch no keyring and no home.
import { selectTests } from "./test-selection.mjs";
import { install, root, run, vitest } from "./tools.mjs";

if (process.platform === "linux") {
  run(process.execPath, ["scripts/build.mjs", "bundle", "binary"]);
  vitest(["unit", "binary"], ["--reporter=dot", ...process.argv.slice(2)]);
} else {
  const { safe, skipped } = selectTests();
  install(root, ["--ignore-scripts"]);
  vitest(["unit"], safe);
  console.log(
    `Skipped ${skipped.length} of ${safe.length + skipped.length} test files: those that start aisw or work in a home.\n` +
      "Here a throwaway home would not shield your real keyring. Run them in a Linux container,\n" +
      "or on a machine that you can throw away: npm run test:native",
  );
}
