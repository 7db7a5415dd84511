import { lstatSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { FILES, homeWith, skillText } from "../../support/setup.ts";

const docs = { command: "node", args: ["docs.js"] };

function withClaude(...others) {
  const home = homeWith("claude", ...others);
  home.write(".claude.json", {
    mcpServers: {
      docs,
      github: {
        command: "node",
        args: ["gh.js", "--api-key", "made-up-1"],
        env: { GITHUB_TOKEN: "made-up-2", LOG: "info" },
      },
      db: { command: "node", args: ["postgres://me:made-up-3@db/app"] },
      paid: {
        type: "http",
        url: "https://example.test/mcp?token=made-up-4",
        headers: { Authorization: "Bearer made-up-5" },
      },
    },
    projects: { [home.path("project")]: { mcpServers: { here: docs } } },
  });
  home.write(".claude/CLAUDE.md", "Be brief; see @style.md.\n");
  home.write(".claude/style.md", "Use tabs.\n");
  home.write(".claude/skills/review/SKILL.md", skillText("review"));
  home.write(".claude/agents/helper.md", "---\nname: helper\ndescription: Use when: asked\n---\nHelp.\n");
  return home;
}

test("the first run needs no set-up, moves secrets to the vault, and leaves the source as it is", () => {
  const home = withClaude("codex");
  const source = home.clientFiles();
  const { output } = home.aisw("sync --from claude --verbose", { input: "y\n", cwd: "project" });
  expect(output).toContain("its local scope also has here");
  expect(output).not.toContain("made-up");
  expect(home.clientFiles()).toMatchObject(source);
  for (const count of [1, 2, 3, 4, 5])
    expect(home.filesContaining(`made-up-${count}`)).toEqual([".aisw/envs/default.env", ".claude.json"]);
  expect(home.readJson(".aisw/setup/setup.json").mcpServers.github.env).toEqual({
    GITHUB_TOKEN: "${GITHUB_TOKEN}",
    LOG: "info",
  });
  expect(Object.keys(home.servers("codex"))).toEqual(["docs", "github", "db", "paid"]);
  expect(home.read(".codex/AGENTS.md")).toContain("Be brief; see style.md.\n\nUse tabs.");
  expect(
    [".codex/skills/review/SKILL.md", ".codex/agents/helper.toml"].map((name) => home.exists(name)),
  ).toEqual([true, true]);

  const after = home.files();
  home.sync("--from claude");
  home.aisw("sync --check");
  expect(home.files()).toEqual(after);
  home.aisw("sync undo --yes");
  expect(home.clientFiles()).toEqual(source);
});

test("pull changes no client, and can be undone", () => {
  const home = withClaude("codex");
  home.master({ mcpServers: { docs: { command: "older" } } });
  const before = home.clientFiles();
  home.aisw("sync pull --from claude --only mcp");
  expect([home.clientFiles(), home.exists(".aisw/setup/skills")]).toEqual([before, false]);
  expect(home.readJson(".aisw/setup/setup.json").mcpServers.docs).toEqual(docs);
  home.aisw("sync undo --yes");
  expect(home.readJson(".aisw/setup/setup.json").mcpServers).toEqual({ docs: { command: "older" } });
});

test("the source's own entries stay when the master drops them or their client", () => {
  const home = withClaude("codex");
  const source = home.clientFiles();
  home.sync("--from claude");
  expect(home.aisw("mcp remove docs").stderr).toContain("is not aisw's to remove");
  home.editJson(".aisw/setup/setup.json", (setup) => Object.assign(setup, { targets: ["codex"] }));
  home.sync();
  expect(home.clientFiles()).toMatchObject(source);
  expect(Object.keys(home.servers("codex"))).toEqual(["github", "db", "paid"]);
});

describe("with a remembered source", () => {
  test("what is added, changed or removed there follows, and an edit to the master is not undone", () => {
    const home = withClaude("kiro");
    home.sync("--from claude --remember");
    home.editJson(".claude.json", ({ mcpServers }) => {
      delete mcpServers.db;
      mcpServers.fresh = docs;
      mcpServers.github.env.GITHUB_TOKEN = "made-up-rotated";
    });
    home.write(".claude/CLAUDE.md", "Be thorough.\n");
    home.aisw("mcp add docs --replace -- node newer.js");
    home.sync();
    expect(Object.keys(home.servers("kiro"))).toEqual(["docs", "github", "paid", "fresh"]);
    expect(["kiro", "claude"].map((id) => home.servers(id).docs.args)).toEqual([["newer.js"], ["newer.js"]]);
    expect(home.read(".aisw/envs/default.env").match(/GITHUB_TOKEN.*/g)).toEqual([
      "GITHUB_TOKEN=made-up-rotated",
    ]);
    expect(home.read(".kiro/steering/aisw.md")).toMatch(/-->\nBe thorough.\n<!--/);
    home.aisw("sync --check");
    home.sync("--forget");
    expect(home.aisw("sync status --json").json.source).toBe(null);
  });

  test("text added to the master reaches the source once, and text changed on both sides is a conflict", () => {
    const home = homeWith("claude");
    home.write(".claude/CLAUDE.md", "Mine.\n");
    home.sync("--from claude --remember");
    home.inMaster("instructions.md", "Mine.\n\nMore.\n");
    home.sync();
    expect(home.read(".claude/CLAUDE.md")).toMatch(/^Mine.\n\n<!--.*\nMore.\n<!--.*\n$/);
    home.inMaster("instructions.md", "Changed.\n");
    home.write(".claude/CLAUDE.md", home.read(".claude/CLAUDE.md").replace("Mine", "My own"));
    expect(home.sync().stdout).toContain("1 conflict");
    home.sync("--no-pull --on-conflict overwrite");
    expect(home.read(".claude/CLAUDE.md")).toMatch(/^<!--.*\nChanged.\n<!--.*\n$/);
    home.aisw("sync --check");
  });
});

test("pulling from a client that aisw wrote takes nothing away from the master", () => {
  const home = homeWith("cursor");
  home.vault("KEY=made-up\n");
  const mcpServers = { timed: { ...docs, timeout: 9000 }, vaulted: { ...docs, env: { KEY: "${KEY}" } } };
  home.master({ mcpServers });
  home.sync();
  home.editJson(FILES.cursor[1], (file) => file.mcpServers.timed.args.push("--edited"));
  home.sync("--from cursor");
  expect(home.readJson(".aisw/setup/setup.json").mcpServers).toEqual({
    ...mcpServers,
    timed: { command: "node", args: ["docs.js", "--edited"], timeout: 9000 },
  });
});

test("a server pulled on Windows runs here", () => {
  const home = homeWith("claude", "zed");
  home.write(".claude.json", { mcpServers: { docs: { command: "cmd", args: ["/c", "npx", "-y", "docs"] } } });
  home.sync("--from claude");
  expect(home.servers("zed").docs).toEqual({ command: "npx", args: ["-y", "docs"] });
});

describe("export and import", () => {
  test("carry the whole master to another machine, without a secret", () => {
    const [from, to] = [withClaude(), homeWith("codex")];
    from.write(".claude/skills/review/run.sh", Buffer.from([0xff, 0x00]), 0o755);
    from.write(".claude/skills/review/.env", "KEY=made-up-6");
    from.sync("--from claude");
    from.editJson(".aisw/setup/setup.json", (setup) =>
      Object.assign(setup.mcpServers, { typed: { ...docs, env: { API_KEY: "made-up-7" } } }),
    );
    const { stdout } = from.aisw("sync export");
    expect(stdout).not.toContain("made-up");
    const file = to.write("setup.json", stdout);
    expect(to.tryAisw(`sync import ${file}`)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("gh.js"),
    });
    to.aisw(`sync import ${file} --yes`);
    to.sync();
    expect(Object.keys(to.servers("codex"))).toEqual(["docs", "github", "db", "paid", "typed"]);
    expect([
      to.mode(".codex/skills/review/run.sh") & 0o100,
      to.read(".codex/AGENTS.md").includes("Use tabs."),
    ]).toEqual([0o100, true]);
    expect(to.aisw(`sync import ${file}`).stdout).toContain("Nothing to change");
  });

  test("Synctax's config.json comes with its profiles and its vault", () => {
    const home = homeWith("gemini", "zed");
    home.write(".synctax/envs/work.env", "export MY_DB_URL=made-up-url\n");
    home.write(".synctax/config.json", {
      version: 1,
      clients: { "gemini-cli": { enabled: true }, zed: { enabled: false } },
      profiles: { default: {}, work: { include: ["db"] } },
      resources: {
        mcps: {
          db: { command: "sh", args: ["-c", "printenv DB_URL"], env: { DB_URL: "$MY_DB_URL" } },
          theirs: { command: "x", scope: "project" },
        },
        agents: { helper: { name: "Helper", description: "Helps", prompt: "Help.", tools: ["Read"] } },
        skills: { review: { name: "review", description: "Reviews", content: "Review." } },
        permissions: { deniedCommands: ["rm"], allow: ["Bash(git *)"] },
      },
    });
    expect(home.aisw("sync import ~/.synctax/config.json --yes").stderr).toContain(
      "mcps.theirs has project scope",
    );
    expect(home.readJson(".aisw/setup/setup.json").permissions).toEqual({
      allow: ["bash:git *"],
      deny: ["bash:rm *"],
    });
    home.sync("--only mcp,skills,subagents");
    expect(Object.keys(home.clientFiles()).filter((name) => !name.startsWith(".synctax"))).toEqual([
      ".gemini/agents/helper.md",
      ".gemini/settings.json",
      ".gemini/skills/review/SKILL.md",
    ]);
    expect(home.aisw("mcp launch db --preset work").stdout).toBe("made-up-url\n");
  });

  test.each([
    { skills: { a: { "../../x": { text: "" } } } },
    { skills: { "../a": { "SKILL.md": { text: "" } } } },
    { subagents: { "../../x": "" } },
    { setup: { presets: { "../x": {} } } },
    { version: 2 },
  ])("an import of %j is refused", (content) => {
    const home = homeWith();
    home.write("bad.json", { format: "aisw-setup", version: 1, ...content });
    expect(home.tryAisw("sync import bad.json --yes").status).toBe(1);
    expect(Object.keys(home.files())).toEqual(["bad.json"]);
  });
});

describe("nothing is lost", () => {
  test("when a line is added to a file whose pulled text has become a block", () => {
    const home = homeWith("claude", "codex");
    home.write(".claude/CLAUDE.md", "First.\n");
    home.sync("--from claude --remember");
    for (const verb of ["link", "unlink"]) home.aisw(`sync ${verb} --yes`);
    home.write(".claude/CLAUDE.md", `${home.read(".claude/CLAUDE.md")}Second.\n`);
    home.sync();
    for (const file of [".claude/CLAUDE.md", ".codex/AGENTS.md"])
      expect(home.read(file).match(/First|Second/g)).toEqual(["First", "Second"]);
  });

  test("when a skill, a server or a block has changed on both sides", () => {
    const home = withClaude("codex");
    home.sync("--from claude");
    home.inMaster("skills/review/SKILL.md", skillText("review", "Master's"));
    home.write(".claude/skills/review/notes.md", "Claude's");
    home.aisw("mcp add docs --replace -- masters");
    home.editJson(".claude.json", ({ mcpServers }) => mcpServers.docs.args.push("claudes"));
    home.write(".codex/AGENTS.md", home.read(".codex/AGENTS.md").replace("tabs", "spaces"));
    const master = home.files(".aisw/setup");
    const conflicts = (id) =>
      home.aisw(`sync pull --from ${id} --json`).json.result.conflicts.map(({ name }) => name);
    expect([conflicts("claude"), conflicts("codex"), home.files(".aisw/setup")]).toEqual([
      ["docs", "review"],
      ["instructions"],
      master,
    ]);
  });

  test("when a preset sets the user's own items aside and brings them back", () => {
    const home = homeWith("claude", "gemini", "codex");
    home.write(
      ".gemini/settings.json",
      '{\n  "mcpServers": {\n    "a": { // needs a VPN\n      "command": "x" }\n  }\n}\n',
    );
    home.write(".codex/config.toml", 'x = 1\n\n[mcp_servers.a]\ncommand = "x" # why\n');
    home.write(".claude/agents/team/r.md", "---\nname: r\ndescription: d\n---\np\n");
    home.write(".agents/skills/s/SKILL.md", skillText("s"));
    symlinkSync(home.path(".agents/skills/s"), `${home.mkdir(".claude/skills")}/s`);
    const own = home.clientFiles();
    for (const id of ["gemini", "codex", "claude"]) home.aisw(`sync pull --from ${id}`);
    home.sync();
    home.aisw("preset create none --exclude *");
    for (const back of ["preset use default --yes", "sync undo --yes"]) {
      home.aisw("preset use none --yes");
      expect([home.servers("codex"), home.exists(".claude/skills/s")]).toEqual([{}, false]);
      home.aisw(back);
      expect(home.clientFiles()).toMatchObject(own);
    }
    for (const item of ["mcp remove a", "skill remove s", "subagent remove r"]) home.aisw(item);
    home.sync();
    expect([home.clientFiles(), lstatSync(home.path(".claude/skills/s")).isSymbolicLink()]).toEqual([
      own,
      true,
    ]);
  });

  test("to an export over another file", () => {
    const home = withClaude();
    home.aisw("sync pull --from claude");
    expect(home.tryAisw("sync export .claude/style.md").stderr).toContain("is not an earlier export");
    for (const _ of [1, 2]) home.aisw("sync export out.json");
  });
});

test("a value that was written out is neither shown nor pulled into the master", () => {
  const home = homeWith("cursor");
  home.vault("ZAP=madeupvalue\n");
  home.aisw("mcp add z https://example.test/s/${ZAP}/mcp");
  const shown = home.aisw("sync --inline-secrets --verbose", { input: "y\n" }).output;
  home.editJson(FILES.cursor[1], ({ mcpServers }) =>
    Object.assign(mcpServers.z, { headers: { Accept: "*/*" } }),
  );
  expect(
    shown + home.aisw("mcp list --from cursor").output + home.sync("--from cursor --verbose").output,
  ).not.toContain("madeupvalue");
  expect(home.readJson(".aisw/setup/setup.json").mcpServers.z).toMatchObject({
    url: "https://example.test/s/${ZAP}/mcp",
    headers: { Accept: "*/*" },
  });
});

test("an argument that names the server's own variable is left for the server", () => {
  const home = homeWith("claude", "codex");
  const script = 'echo "$0 $AUTH_HEADER"';
  home.write(".claude.json", {
    mcpServers: {
      r: {
        command: "sh",
        args: ["-c", script, "Authorization:${AUTH_HEADER}"],
        env: { AUTH_HEADER: "Bearer made-up" },
      },
    },
  });
  const source = home.read(".claude.json");
  expect(home.sync("--from claude").stderr).toBe("");
  expect([home.aisw("mcp launch r").stdout, home.read(".claude.json")]).toEqual([
    "Authorization:${AUTH_HEADER} Bearer made-up\n",
    source,
  ]);
});

test("a plugin's server that the user's own hides is named", () => {
  const home = homeWith("claude");
  home.write(".claude/settings.json", { enabledPlugins: { "p@m": true } });
  home.write(".claude/plugins/installed_plugins.json", {
    plugins: { "p@m": [{ installPath: home.mkdir("p") }] },
  });
  home.write("p/.mcp.json", { one: { command: "other" } });
  home.write(".claude.json", { mcpServers: { one: docs } });
  expect(home.aisw("sync pull --from claude --yes").stderr).toContain("a plugin's server of that name");
});

test("a plugin's server follows its plugin, and stays removed", () => {
  const home = homeWith("claude", "kiro");
  const enable = (on) => home.write(".claude/settings.json", { enabledPlugins: { "p@m": on } });
  home.write(".claude/plugins/installed_plugins.json", {
    plugins: { "p@m": [{ installPath: home.mkdir("p") }] },
  });
  home.write("p/.mcp.json", { one: docs, two: docs });
  enable(true);
  home.sync("--from claude --remember");
  home.aisw("mcp remove one");
  home.sync();
  expect(Object.keys(home.servers("kiro"))).toEqual(["two"]);
  enable(false);
  expect(home.aisw("sync status --json").json.in_sync).toBe(false);
  home.sync();
  expect([home.servers("kiro"), home.servers("claude")]).toEqual([{}, {}]);
});

test.each([
  ["claude", ".claude/skills/s/SKILL.md", Buffer.from([0xe9]), "~/.claude/skills/s/SKILL.md is not UTF-8"],
  [
    "claude",
    ".claude/agents/a.md",
    "---\ndescription: d\nmcpServers: {g: {env: {TOKEN: made-up}}}\n---\n",
    "looks like a secret",
  ],
  ["opencode", FILES.opencode[1], { agent: { a: {} } }, 'does not pull "agent" in'],
  [
    "opencode",
    FILES.opencode[1],
    { mcp: { a: { type: "local", command: ["{file:x}"] } } },
    "no other client has {file:",
  ],
  [
    "gemini",
    FILES.gemini[1],
    { mcpServers: { docs }, mcp: { excluded: ["docs"] } },
    "it is turned off there",
  ],
])("what a pull from %s leaves in %s is named", (id, file, content, remark) => {
  const home = homeWith(id);
  home.write(file, content);
  expect([home.aisw(`sync pull --from ${id}`).stderr, home.exists(".aisw/setup")]).toEqual([
    expect.stringContaining(remark),
    false,
  ]);
});

test("a second client's server of the same name is a conflict, and the first keeps its token", () => {
  const home = homeWith("claude", "codex");
  home.write(".claude.json", { mcpServers: { gh: { command: "gh", env: { TOKEN: "made-up-own" } } } });
  home.write(".codex/config.toml", '[mcp_servers.gh]\ncommand = "gh"\nenv = { TOKEN = "made-up-work" }\n');
  home.sync("--from claude");
  expect(home.sync("--from codex").stdout).toContain("conflict");
  expect(home.servers("claude").gh.env).toEqual({ TOKEN: "made-up-own" });
  home.sync("--from codex --on-conflict overwrite");
  expect(home.read(".aisw/envs/default.env")).toContain("made-up-work");
});

test("a secret in an argument does not take the name of one of the server's variables", () => {
  const home = homeWith("claude");
  const db = { command: "/bin/echo", args: ["--token", "made-up-1"], env: { DB_TOKEN: "made-up-2" } };
  home.write(".claude.json", { mcpServers: { db } });
  home.sync("--from claude");
  expect(home.servers("claude")).toEqual({ db });
  expect(home.aisw("mcp launch db").stdout).toBe("--token made-up-1\n");
});

test("a server that was disabled with Gemini's own command is not pulled", () => {
  const home = homeWith("gemini", "codex");
  home.write(".gemini/settings.json", { mcpServers: { Off: { command: "x" }, on: { command: "x" } } });
  home.write(".gemini/mcp-server-enablement.json", { off: { enabled: false } });
  expect(home.sync("--from gemini").stderr).toContain("turned off there");
  expect(Object.keys(home.servers("codex"))).toEqual(["on"]);
});

test("text that is pulled from below aisw's block comes with a warning", () => {
  const home = homeWith("claude", "codex");
  home.write(".claude/CLAUDE.md", "# Always\n- test\n");
  home.sync("--from claude --remember");
  home.write(".aisw/setup/instructions.md", "# Always\n- test\n\n# Never\n- push\n");
  home.sync();
  home.write(".claude/CLAUDE.md", `${home.read(".claude/CLAUDE.md")}- delete\n`);
  expect(home.sync().stderr).toContain("under the right heading");
  expect(home.sync().stderr).toBe("");
});
