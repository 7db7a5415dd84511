import { truncateSync } from "node:fs";
import { describe, expect, test } from "vitest";
import {
  AGENTS,
  claude,
  codex,
  copilot,
  gemini,
  opencode,
  withContexts,
  withLogins,
} from "../../support/agents.ts";
import { checkpoint } from "../../support/faults.ts";
import { findTool, isBinary, sandbox } from "../../support/sandbox.ts";
import { HARMLESS, UTF_16 } from "../../support/variations.ts";

const AWKWARD_HOME = "Zoë O'Neil 日本 (work)";

// One reader serves them all, so the slower program tries only the first agent.
describe.each(
  [
    [claude, [".claude.json", ".claude/.credentials.json", ".aisw/config.json"]],
    [codex, [".codex/auth.json", ".codex/config.toml", ".aisw/profiles/codex/bob/auth.json"]],
    [gemini, [".gemini/settings.json", ".gemini/oauth_creds.json", ".gemini/.env"]],
    [opencode, [".local/share/opencode/auth.json"]],
    [copilot, [".copilot/config.json"]],
  ]
    .slice(0, isBinary ? undefined : 1)
    .map(([agent, files]) => ({ agent, files })),
)("$agent.id, in a home with spaces and accents", ({ agent, files }) => {
  test.each(files)("%s gives the clean result, or a message that names its encoding", (file) => {
    const home = sandbox(AWKWARD_HOME);
    home.write(".codex/config.toml", '# café\nmodel = "gpt-5"\n');
    home.write(".gemini/.env", "# café\nexport OTHER=1\n");
    withLogins(home, agent, "bob", "alice");
    agent.refreshTo(home, "rotated");
    const text = home.read(file);
    const reset = checkpoint(home);
    const token = () => {
      home.write(agent.tokenFile(home), home.read(agent.tokenFile(home)).replace(/^\uFEFF/, ""));
      return agent.token(home);
    };
    for (const [name, save] of Object.entries(HARMLESS)) {
      reset();
      home.write(file, save(text));
      expect(home.aisw(`use ${agent.id} bob`).stderr, name).toBe("");
      expect(token(), name).toBe("bob-1");
      home.aisw(`use ${agent.id} alice`);
      expect(token(), name).toBe("rotated");
    }
    for (const [name, save] of Object.entries(UTF_16)) {
      reset();
      home.write(file, save(text));
      const before = home.files();
      expect(home.tryAisw(`use ${agent.id} bob`).stderr, name).toContain(
        `~/${file} is not UTF-8 text (it looks like UTF-16)`,
      );
      expect(home.files(), name).toEqual(before);
    }
  });
});

test("workspace rules hold in each form, and a strict guard stays strict in one that cannot be read", () => {
  const home = withContexts(sandbox(AWKWARD_HOME));
  const cwd = home.mkdir("Kunde Müller");
  home.aisw("workspace bind --context acme", { cwd });
  home.aisw("workspace guard --mode strict");
  const text = home.read(".aisw/workspaces.json");
  const check = (content) => {
    home.write(".aisw/workspaces.json", content);
    return home.tryAisw("workspace check --tool claude", { cwd });
  };
  const clean = check(text);
  expect(clean.status).toBe(1);
  for (const [name, save] of Object.entries(HARMLESS)) expect(check(save(text)), name).toEqual(clean);
  for (const [name, save] of Object.entries(UTF_16))
    expect(check(save(text)), name).toMatchObject({ status: 1, stderr: expect.stringContaining("UTF-16") });
});

test("a remote rule holds although git's config has a name in a legacy code page", () => {
  const home = withContexts(sandbox());
  const config = '[user]\n\tname = Zoë\n[remote "origin"]\n\turl = git@example.com:acme/app.git\n';
  home.write("app/.git/config", Buffer.from(config, "latin1"));
  home.aisw("workspace bind --git-remote example.com/acme/* --context acme");
  home.aisw("workspace guard --mode strict");
  expect(home.tryAisw("workspace check --tool claude", { cwd: "app" }).status).toBe(1);
});

test("an export and a key are read in each form", () => {
  const home = sandbox();
  const exported = withLogins(sandbox(), codex, "alice").aisw(
    "auth export -a codex --no-password --output -",
  );
  for (const [name, save] of Object.entries({ ...HARMLESS, ...UTF_16 })) {
    home.aisw("add codex key --replace --set-active --api-key-stdin", { input: save("the-key\n") });
    expect(codex.key(home), name).toBe("the-key");
    home.aisw(["auth", "import", "--input", home.write("my logins é.json", save(exported.stdout))]);
    expect(codex.token(home), name).toBe("alice-1");
  }
});

test("a project's .env in another encoding does not get in the way", () => {
  const home = withLogins(sandbox(), gemini, "bob", "alice");
  home.write("project/.env", Buffer.from("NAME=café\n", "latin1"));
  home.aisw("use gemini bob", { cwd: "project" });
  expect(gemini.token(home)).toBe("bob-1");
});

test.each([
  ['{"theme": “dark”}', "line 1, column 11: a curly quote"],
  ["{'theme': 1}", "line 1, column 2: a single quote"],
  ['{\n\u00A0"theme": 1}', "line 2, column 1: an invisible character"],
  ['{"theme": 1,\n}', "line 2, column 1: a comma after the last entry"],
  ['// mine\n{"theme": 1}', "line 1, column 1: a comment"],
])("a slip in JSON is named: %j", (text, problem) => {
  const home = withLogins(sandbox(), claude, "bob", "alice");
  home.write(".claude.json", text);
  expect(home.tryAisw("use claude bob").stderr).toContain(`~/.claude.json is not valid JSON (${problem}`);
});

describe("limits", () => {
  function usedHome() {
    const home = sandbox();
    for (const agent of AGENTS) withLogins(home, agent, "bob", "alice");
    return home;
  }

  test.each([".claude.json", ".codex/config.toml", ".gemini/.env", ".aisw/config.json"])(
    "%s of 20 GB is refused unread",
    (file) => {
      const home = usedHome();
      truncateSync(home.write(file, ""), 20 * 2 ** 30);
      expect(home.tryAisw("use --all --profile bob").stderr).toContain(
        `~/${file} holds more than the limit of 256 MB`,
      );
      expect(claude.token(home)).toBe("alice-1");
    },
  );

  test.each([
    [".claude.json", (levels) => `{"a":${"[".repeat(levels - 1)}${"]".repeat(levels - 1)}}`],
    [".codex/config.toml", (levels) => `${"a.".repeat(levels - 1)}a = 1\n`],
  ])("%s may nest 200 levels, and no more", (file, nested) => {
    const home = usedHome();
    for (const levels of [201, 100_000]) {
      home.write(file, nested(levels));
      expect(home.tryAisw("use --all --profile bob").stderr).toContain(
        `~/${file} is nested more than the limit of 200 levels`,
      );
    }
    home.write(file, nested(200));
    home.aisw("use --all --profile bob");
  });

  test("a pipe that never ends is refused, as an export and in place of a file", () => {
    const home = usedHome();
    const endless = home.run("bash", ["-c", "aisw auth import --input <(cat /dev/zero)"]);
    expect(endless.stderr).toContain("holds more than the limit of 32 MB");
    home.run(findTool("mkfifo"), [home.path(".aisw/workspaces.json")]);
    expect(home.tryAisw("workspace check --tool claude").stderr).toContain("it is not a regular file");
  });
});
