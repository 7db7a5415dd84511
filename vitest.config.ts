import { defineConfig } from "vitest/config";

const timeouts = { testTimeout: 120_000, hookTimeout: 120_000 };

/** The same end-to-end tests drive the single binary and the Node bundle. */
const endToEnd = (program: string, include = ["tests/e2e/**/*.test.ts"]) => ({
  test: { name: program, include, provide: { program }, ...timeouts },
});

const AS_MACOS =
  "add,use,save-back,status,backups,grants,endpoints,contexts,workspaces,run,open-sessions,locks,hook";

export default defineConfig({
  test: {
    // The tests mostly wait for child processes.
    maxWorkers: 3,
    projects: [
      {
        test: {
          name: "unit",
          include: ["tests/**/*.test.ts"],
          exclude: ["tests/{e2e,clients,install,macos,native}/**"],
          ...timeouts,
        },
      },
      endToEnd("binary"),
      endToEnd("bundle"),
      endToEnd("macos", [`tests/e2e/{${AS_MACOS}}.test.ts`, "tests/macos/*.test.ts"]),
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
      {
        test: {
          name: "clients",
          include: ["tests/clients/*.test.ts"],
          provide: { program: "binary" },
          ...timeouts,
        },
      },
    ],
  },
});
