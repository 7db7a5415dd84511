import { defineConfig } from "vitest/config";

const timeouts = { testTimeout: 120_000, hookTimeout: 120_000 };

/** Tests that drive one build of the program: the single binary, the Node bundle, or that bundle as on macOS. */
const driving = (program: string, include: string[], name = program) => ({
  test: { name, include, provide: { program }, ...timeouts },
});

const END_TO_END = "tests/e2e/**/*.test.ts";
const SWEEPS = "tests/sweeps/*.test.ts";
const AS_MACOS = [
  "tests/e2e/accounts/{add,use,save-back,status,backups,grants,endpoints,contexts,workspaces,login,mcp-logins}.test.ts",
  "tests/e2e/conformance/{switch,runs}.test.ts",
  "tests/e2e/sessions/{run,open-sessions,pinned,pending,daemon,hook}.test.ts",
  "tests/e2e/safety/locks.test.ts",
  "tests/macos/*.test.ts",
];

export default defineConfig({
  test: {
    // The tests mostly wait for child processes.
    maxWorkers: 3,
    projects: [
      { test: { name: "unit", include: ["tests/unit/**/*.test.ts"], ...timeouts } },
      driving("binary", [END_TO_END]),
      driving("binary", [SWEEPS], "sweeps"),
      driving("bundle", [END_TO_END, SWEEPS]),
      driving("macos", AS_MACOS),
      {
        test: {
          name: "native",
          include: ["tests/native/*.test.ts"],
          globalSetup: "tests/native/set-up.ts",
          // They share one keyring.
          fileParallelism: false,
          testTimeout: 300_000,
          hookTimeout: 300_000,
        },
      },
      {
        test: {
          name: "install",
          include: ["tests/install/*.test.ts"],
          // These download packages and build.
          testTimeout: 600_000,
          hookTimeout: 600_000,
        },
      },
      driving("binary", ["tests/clients/*.test.ts"], "clients"),
    ],
  },
});
