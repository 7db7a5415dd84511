import { expect, test, vi } from "vitest";
import { buildForThisMachine } from "../../scripts/compile.mjs";
import { selectTests } from "../../scripts/test-selection.mjs";
import { ROOT, sandbox } from "../support/sandbox.ts";

test("only Linux gets a tuned build, and a plain one if that fails its trial", () => {
  const complaint = vi.spyOn(console, "error").mockImplementation(() => {});
  const builds = { tuned: () => "tuned", plain: () => "plain" };
  expect(["linux", "darwin", "win32"].map((name) => buildForThisMachine(name, builds))).toEqual([
    "tuned",
    "plain",
    "plain",
  ]);
  const tuned = () => {
    throw new Error("It crashed.");
  };
  expect(buildForThisMachine("linux", { ...builds, tuned })).toBe("plain");
  expect(complaint).toHaveBeenCalledWith(expect.stringContaining("It crashed."));
});

test("the tests that run outside Linux include none that uses a sandbox, even through a helper", () => {
  const { safe, skipped } = selectTests();
  expect(safe).toContainEqual(expect.stringMatching(/json-edit\.test/));
  expect(skipped).toContainEqual(expect.stringMatching(/sync\/platforms\.test/));
  expect(safe.filter((path) => /\/(e2e|sweeps|macos)\//.test(path))).toEqual([]);
});

test.each(["darwin", "win32"])("on %s, the native tests refuse to start without the opt-in", (platform) => {
  const home = sandbox();
  const preload = home.write(
    "as.cjs",
    `Object.defineProperty(process, "platform", { value: "${platform}" });`,
  );
  const { status, stderr } = home.run("node", ["-r", preload, `${ROOT}/scripts/test-native.mjs`]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("AISW_DISPOSABLE_MACHINE")]);
});
