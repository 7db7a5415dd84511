import { describe, expect, test } from "vitest";
import { claude, withKeys } from "../support/agents.ts";
import {
  changingCalls,
  checkpoint,
  comparable,
  crashAt,
  noFaults,
  runWithFault,
  sweep,
  sweepRecovery,
} from "../support/faults.ts";
import { noMounts, withReadOnly } from "../support/machine.ts";
import { isBinary, sandbox } from "../support/sandbox.ts";
import { markedSecret, noSecretSearch, runWatched } from "../support/secrets.ts";
import { FILES, homeWith, skillText, withSetup } from "../support/setup.ts";
import { HARMLESS, UTF_16 } from "../support/variations.ts";

const SLOW = 600_000;
const docs = { command: "node", env: { API_KEY: "made-up" } };

function withSource() {
  const home = homeWith("claude", "codex");
  home.write(".claude.json", { mcpServers: { docs } });
  home.write(".claude/CLAUDE.md", "Be brief.\n");
  home.write(".claude/skills/review/SKILL.md", skillText("review"));
  home.write(".claude/skills/review/bin/run.sh", "#!/bin/sh\n", 0o755);
  return home;
}

function synced() {
  const home = withSource();
  home.sync("--from claude");
  home.aisw(["preset", "create", "bare", "--exclude", "docs,review", "--deny", "bash:rm *"]);
  return home;
}

describe.skipIf(noFaults)("after a fault at any step, the set-up is wholly old or wholly new", () => {
  test("the first sync", () => sweep(withSource(), "sync --from claude --yes"), SLOW);

  test("a sync of so many files that other threads flush them", () => {
    const home = withSource();
    for (let index = 0; index < 12; index++)
      home.write(`.claude/skills/s${index}/SKILL.md`, skillText(`s${index}`));
    const [command, old, reset] = ["sync --from claude --yes", comparable(home), checkpoint(home)];
    const call = changingCalls(home, command).find(({ path }) => path?.endsWith(".aisw-new"));
    reset();
    expect(runWithFault(home, command, call, "one ENOSPC").stderr).toContain("Nothing was changed");
    expect(comparable(home)).toEqual(old);
  });

  test.each([
    "sync undo --yes",
    "sync link --yes",
    "mcp add db --env TOKEN=made-up-2 -- db",
    "settings set -a codex deny bash:rm",
    "usage install",
  ])("%s", (command) => sweep(synced(), command), SLOW);

  test(
    "a context with a preset",
    () => {
      const home = withKeys(synced(), claude, "work");
      home.aisw("context create acme --claude work --preset bare");
      sweep(home, "context use acme");
    },
    SLOW,
  );

  test(
    "an import",
    () => sweep(homeWith(), "sync import - --yes", { input: synced().aisw("sync export").stdout }),
    SLOW,
  );

  test(
    "the recovery of a sync",
    () => {
      const home = withSource();
      crashAt(
        home,
        "sync --from claude --yes",
        ({ name, line }) => name.startsWith("rename") && line.includes("config.toml"),
      );
      sweepRecovery(home);
    },
    SLOW,
  );
});

test.skipIf(noMounts)(
  "a sync that cannot write for one client changes nothing anywhere, and looking still works",
  () => {
    const home = withSource();
    const before = comparable(home);
    expect(withReadOnly(home, ".codex", "sync --from claude --yes").stderr).toMatch(
      /read-only\. Nothing was changed/,
    );
    expect(comparable(home)).toEqual(before);
    home.sync("--from claude");
    for (const command of ["sync --check", "sync status", "sync validate", "mcp list"])
      expect(withReadOnly(home, "", command).status, command).toBe(0);
  },
);

test("32 commands at once on accounts and the set-up lose no edit", async () => {
  const home = withKeys(synced(), claude, "a", "b");
  const commands = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((index) => [
    `mcp add s${index} --json --env TOKEN=made-up-${index} -- node`,
    "sync --yes --json",
    `use claude ${"ab"[index % 2]} --json`,
    ["sync status --json", `settings set -a claude allow bash:tool${index} --json`][index % 2],
  ]);
  const results = await Promise.all(commands.map((command) => home.startAisw(command)));
  for (const { status, json, output } of results)
    if (status !== 0) expect(json?.error.code, output).toBe("locked");
  const won = (prefix) =>
    commands.filter((command, index) => command.startsWith(prefix) && results[index].status === 0);
  home.sync();
  expect(Object.keys(home.servers("claude"))).toHaveLength(won("mcp add").length + 1);
  expect(home.read(".aisw/envs/default.env").match(/made-up-\d/g)).toHaveLength(won("mcp add").length);
  expect(home.readJson(".claude/settings.json").permissions.allow).toHaveLength(won("settings").length);
  expect(home.status("claude").active_profile_applied).toBe(true);
});

describe.skipIf(noSecretSearch || !isBinary)("a server's secrets stay put", () => {
  // The user's own entries are in sync's backups, and in its memory while a preset sets them aside.
  const homes = /^\.claude\.json$|^\.aisw\/(envs|sync)\//;

  test("through every set-up command", () => {
    const home = homeWith("claude", "codex", "opencode");
    const [env, arg, header] = ["env", "arg", "header"].map(markedSecret);
    const mcpServers = {
      local: { command: "true", env: { A: env } },
      flagged: { command: "true", args: ["--token", arg] },
      web: { type: "http", url: "https://example.test", headers: { "X-Key": header } },
    };
    home.write(".claude.json", { mcpServers });
    for (const command of [
      "mcp list --from claude --json",
      "sync --from claude --dry-run --verbose --json",
      "sync --from claude --yes --verbose",
      `mcp add typed --env TOKEN=${markedSecret("typed")} -- true`,
      "sync diff",
      "sync status --json",
      "sync validate",
      "doctor",
      "mcp list",
      "mcp launch local",
      "sync export setup.json",
      "sync import setup.json --yes",
      "preset create bare --exclude *",
      "preset export default",
      "preset diff bare --verbose",
      "preset use bare --yes --json",
      "sync undo --yes --verbose",
      "mcp move typed --scope project",
      "sync --scope project --yes --inline-secrets",
      "backup list",
      "usage",
    ]) {
      const { status, output } = runWatched(home, command.replace(/^sync (export|import) /, "$& ../"), {
        homes,
        cwd: "project",
      });
      expect(status, `${command}\n${output}`).toBe(0);
    }
  });

  test.each([
    [
      ".aisw/setup/setup.json",
      (secret) => `{"mcpServers":{"a":{"command":"x","env":{"A":"${secret}" oops}}}}`,
    ],
    [".aisw/setup/setup.json", (secret) => `{"mcpServers":{"a":{"command":"x","type":"${secret}"}}}`],
    [".aisw/setup/setup.json", (secret) => `{"mcpServers":{"a":"${secret}"}}`],
    [".aisw/setup/subagents/a.md", (secret) => `---\ndescription: [${secret}\n---\n`],
    [".codex/config.toml", (secret) => `[mcp_servers.docs]\nenv = { A = "${secret} }`],
    [".aisw/sync/user.json", (secret) => `{"version":1,"claims":["${secret}"]}`],
  ])("when %s is damaged", (file, damage) => {
    const home = synced();
    home.write(file, damage(markedSecret("damaged")));
    for (const command of ["sync --yes", "sync diff --json"])
      expect(runWatched(home, command, { homes: /./ }).status).toBe(1);
  });
});

describe("in a home with spaces and accents", () => {
  const FILES_EDITED = {
    ".aisw/setup/setup.json":
      '{\n  // café\n  "mcpServers": { "db": { "command": "printenv", "args": ["K"], "env": { "K": "${KEY}" } } }\n}\n',
    ".aisw/envs/default.env": "# café\nexport KEY=made-up-é\n",
    ".aisw/setup/instructions.md": "Café.\n@more.md\n",
    ".aisw/setup/more.md": "More.\n",
    ".aisw/setup/subagents/helper.md": "---\nname: helper\ndescription: Café\ntools: Read\n---\nHelp.\n",
    ".aisw/setup/skills/review/SKILL.md": skillText("review"),
    ".gemini/GEMINI.md": "My café.\n",
    [FILES.gemini[1]]: '{\n  "theme": "café"\n}\n',
  };

  test.each(Object.keys(FILES_EDITED))(
    "%s gives the clean result, or a message that names its encoding",
    (file) => {
      const home = withSetup(sandbox("Zoë O'Neil 日本 (work)"));
      for (const [name, text] of Object.entries(FILES_EDITED)) home.write(name, text);
      const reset = checkpoint(home);
      const result = () => [
        home.sync().stderr,
        home.aisw("mcp launch db").stdout,
        home.servers("gemini"),
        home.read(".gemini/agents/helper.md"),
        home.read(".gemini/skills/review/SKILL.md").startsWith("---"),
        home
          .read(".gemini/GEMINI.md")
          .split(/[\s\uFEFF]+/)
          .filter(Boolean),
        home.tryAisw("sync --check").status,
      ];
      const clean = result();
      for (const [name, save] of Object.entries(HARMLESS)) {
        reset();
        home.write(file, save(FILES_EDITED[file]));
        expect(result(), name).toEqual(clean);
      }
      reset();
      home.write(file, UTF_16["UTF-16 from PowerShell"](FILES_EDITED[file]));
      expect(home.tryAisw("sync --yes").stderr).toContain(
        `~/${file} is not UTF-8 text (it looks like UTF-16)`,
      );
    },
  );
});
