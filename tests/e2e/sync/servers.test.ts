import { lstatSync, symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { ROOT } from "../../support/sandbox.ts";
import { FILES, homeWith } from "../../support/setup.ts";

const ALL = Object.keys(FILES);
const docs = { command: "node", args: ["docs.js"] };
const web = { url: "https://example.test/mcp" };

test("a sync shows its diff, asks, reaches every installed client, and then has nothing to do", () => {
  const home = homeWith(...ALL.filter((id) => id !== "kiro" && id !== "copilot"));
  home.master({ mcpServers: { docs } });
  const declined = home.tryAisw("sync --verbose");
  expect(declined).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/Codex\n {2}\+ mcp docs +~\/.codex\/config.toml/),
  });
  expect(home.clientFiles()).toEqual({});

  expect(home.aisw("sync", { input: "y\n" }).output).toContain(
    "Not installed, so skipped: Copilot CLI, Kiro",
  );
  expect(Object.keys(home.clientFiles())).toHaveLength(11);
  expect([home.exists(".kiro"), home.exists(".copilot")]).toEqual([false, false]);
  const after = home.files();
  expect(home.aisw("sync").stdout).toContain("In sync");
  expect(home.files()).toEqual(after);
});

test("--dry-run, --check, diff and status change nothing, and --check fails on drift", () => {
  const home = homeWith("codex", "zed");
  home.master({ mcpServers: { docs } });
  const before = home.files();
  expect(home.aisw("sync --dry-run --json").json.result).toMatchObject({
    in_sync: false,
    changes: [{ action: "add", clients: ["codex"] }, { clients: ["zed"] }],
  });
  expect(home.tryAisw("sync --check").status).toBe(1);
  expect(home.aisw("sync diff zed").stdout).toMatch(/^Zed\n.*\n +\+ \{\n +\+ +"command": "node"/);
  expect(home.aisw("sync status").stdout).toMatch(/Codex +1 to sync/);
  expect(home.files()).toEqual(before);
  home.sync("--skip zed");
  expect(home.aisw("sync status --json").json.clients.map(({ mcp }) => mcp.state)).toEqual([
    "synced",
    "drift",
  ]);
  home.aisw("sync --check --target codex");
});

test.each([
  [
    "gemini",
    '\uFEFF{\r\n\t// mine\r\n\t"theme": "x", /* odd */\r\n\t"mcpServers": {\r\n\t\t"own": {"command":"a"}\r\n\t}\r\n}',
  ],
  [
    "zed",
    '// Zed\n{\n  "vim_mode": true, // yes\n  "context_servers": {\n    "extension": { "settings": {} },\n  },\n}\n',
  ],
  ["codex", "# mine\nmodel = \"m\"\n\n[mcp_servers.own] # own\ncommand = 'a'\n\n[tui]\nx = 1\n"],
  ["claude", '{"numStartups":1.0,"oauthAccount":{"emailAddress":"a@example.com"}}'],
])("in %s only the synced entry changes, and removing it gives the same bytes back", (id, text) => {
  const home = homeWith(id);
  const file = FILES[id][1];
  home.write(file, text, 0o640);
  home.master({ mcpServers: { docs, web } });
  home.sync();
  expect(home.read(file).startsWith("\uFEFF")).toBe(text.startsWith("\uFEFF"));
  expect(home.aisw(`mcp list --from ${id}`).stdout).toMatch(/docs +stdio +node docs.js/);
  home.master({});
  home.sync();
  expect([home.read(file), home.mode(file)]).toEqual([text, 0o640]);
});

test.each([
  ["gemini", '{\n  "a": 1,\n}', "line 3"],
  ["codex", "a = 1\nb = 'made-up-secret\n", "line 2"],
  ["cline", '{\n// no\n"mcpServers": {}}', "line 2"],
  ["cursor", '{"mcpServers": []}', "mcpServers is not an object"],
])("a file of %s that does not parse is refused, and no other client is changed", (id, text, cause) => {
  const home = homeWith("claude", id);
  home.write(FILES[id][1], text);
  home.master({ mcpServers: { docs } });
  const { status, stderr } = home.tryAisw("sync --yes");
  expect([status, stderr.includes(FILES[id][1]), stderr.includes(cause), stderr.includes("made-up")]).toEqual(
    [1, true, true, false],
  );
  expect(home.clientFiles()).toEqual({ [FILES[id][1]]: text });
  expect(home.aisw("sync status --json").json.clients.map(({ mcp }) => mcp.state)).toEqual([
    "drift",
    "error",
  ]);
  home.sync(`--skip ${id}`);
});

test("a linked settings file stays a link, and opencode.jsonc is edited in place", () => {
  const home = homeWith("codex", "opencode");
  symlinkSync(home.write("dotfiles/codex.toml", ""), home.path(".codex/config.toml"));
  home.write(
    ".config/opencode/opencode.jsonc",
    '{ "mcp": { "servers": { "nested": { "type": "local", "command": ["a"] } } } }',
  );
  home.master({ mcpServers: { docs } });
  home.sync();
  expect(lstatSync(home.path(".codex/config.toml")).isSymbolicLink()).toBe(true);
  expect(Object.keys(home.clientFiles())).toEqual([".config/opencode/opencode.jsonc", "dotfiles/codex.toml"]);
  expect(home.aisw("mcp list --from opencode --json").json.map(({ name }) => name)).toEqual([
    "docs",
    "nested",
  ]);
});

test("what a client cannot express is reported, and never relabelled", () => {
  const home = homeWith("codex", "cursor", "gemini");
  home.master({
    mcpServers: {
      "@scope/pkg": docs,
      "two words": docs,
      events: { ...web, type: "sse", oauth: { clientId: "id" } },
      login: { ...web, oauth: { clientId: "id", callbackPort: 9 }, timeout: 5000 },
      limited: { ...docs, excludeTools: ["drop"] },
      dollar: { ...web, headers: { "X-Region": "eu$west" }, oauth: { clientId: "id" } },
    },
  });
  const { stderr } = home.sync();
  expect(Object.keys(home.servers("codex"))).toEqual(["@scope/pkg", "login", "limited", "dollar"]);
  expect(Object.keys(home.servers("cursor"))).toEqual([
    "@scope/pkg",
    "two words",
    "events",
    "login",
    "dollar",
  ]);
  for (const remark of [
    "Skipped mcp two words in Codex: it allows only",
    "Skipped mcp events in Codex: it has no SSE",
    "Skipped mcp limited in Cursor: it cannot limit",
    "Skipped mcp dollar in Gemini CLI: it would take a literal $",
    "mcp login in Cursor: it has no setting for timeout, oauth.clientId, oauth.callbackPort",
  ])
    expect(stderr).toContain(remark);
  home.master({ mcpServers: { other: { ...web, oauth: { clientId: "id" } }, docs } });
  home.sync("--skip-oauth");
  expect(Object.keys(home.servers("gemini"))).toEqual(["docs"]);
});

test("references are translated, never expanded", () => {
  const home = homeWith("codex", "cursor", "opencode");
  home.env.TOKEN = "made-up-exported";
  home.master({ mcpServers: { web: { ...web, headers: { Authorization: "Bearer ${TOKEN}" } } } });
  home.sync();
  expect(home.servers("codex").web).toEqual({ ...web, bearer_token_env_var: "TOKEN" });
  expect(home.servers("cursor").web.headers.Authorization).toBe("Bearer ${env:TOKEN}");
  expect(home.servers("opencode").web.headers.Authorization).toBe("Bearer {env:TOKEN}");
  expect(home.filesContaining("made-up-exported")).toEqual([]);
  delete home.env.TOKEN;
  expect(home.aisw("sync").stderr).toContain("TOKEN is not set");
  expect(home.tryAisw("sync --strict-env").status).toBe(1);
});

test("a remote server's vault value is written only with --inline-secrets, privately, and for that address", () => {
  const home = homeWith("gemini");
  const withUrl = (url) => home.master({ mcpServers: { web: { url, headers: { "X-Key": "${KEY}" } } } });
  home.write(".gemini/settings.json", "{}", 0o644);
  home.vault("KEY=made-up-value\n");
  withUrl(web.url);
  home.sync();
  expect(home.filesContaining("made-up-value")).toEqual([".aisw/envs/default.env"]);
  expect(home.aisw("sync --inline-secrets --verbose", { input: "y\n" }).output).not.toContain(
    "made-up-value",
  );
  expect([home.servers("gemini").web.headers["X-Key"], home.mode(".gemini/settings.json")]).toEqual([
    "made-up-value",
    0o600,
  ]);
  home.aisw("sync --check");
  withUrl("https://elsewhere.test/mcp");
  home.sync();
  expect(home.filesContaining("made-up-value")).not.toContain(".gemini/settings.json");
});

test("no secret is written through a link into a repository of dotfiles", () => {
  const home = homeWith("cursor");
  home.mkdir("dotfiles/.git");
  symlinkSync(home.write("dotfiles/mcp.json", "{}"), home.path(".cursor/mcp.json"));
  home.vault("KEY=made-up-value\n");
  home.master({ mcpServers: { web: { ...web, headers: { "X-Key": "${KEY}" } } } });
  home.sync("--inline-secrets");
  expect(home.servers("cursor").web.args).toContain("launch");
  expect(home.read("dotfiles/mcp.json")).not.toContain("made-up-value");
});

describe("ownership", () => {
  test("a dropped server or target takes aisw's entries along, and leaves the user's", () => {
    const home = homeWith("cursor", "kiro");
    home.write(".cursor/mcp.json", { mcpServers: { own: docs } });
    home.master({ mcpServers: { docs, web } });
    home.sync();
    home.master({ mcpServers: { docs }, targets: ["cursor"] });
    home.sync();
    expect(Object.keys(home.servers("cursor"))).toEqual(["own", "docs"]);
    expect(home.exists(".kiro/settings/mcp.json")).toBe(false);
  });

  test("an identical entry is adopted; a different or edited one is a conflict until the user decides", () => {
    const home = homeWith("kiro");
    home.write(FILES.kiro[1], { mcpServers: { docs, other: { command: "theirs" } } });
    home.master({ mcpServers: { docs, other: docs, edited: docs } });
    expect(home.sync("--json").json.result.conflicts).toMatchObject([{ name: "other" }]);
    home.editJson(FILES.kiro[1], ({ mcpServers }) => mcpServers.edited.args.push("--mine"));
    home.master({ mcpServers: { other: docs } });
    expect(home.sync().stdout).toContain("2 conflicts");
    expect(Object.keys(home.servers("kiro"))).toEqual(["other", "edited"]);
    expect(home.tryAisw("sync --check").status).toBe(1);
    home.sync("--on-conflict overwrite");
    expect(home.servers("kiro")).toEqual({ other: docs });
  });

  test("what a client adds to aisw's entry is no drift, and is not overwritten", () => {
    const home = homeWith("cline");
    home.master({ mcpServers: { docs } });
    home.sync();
    home.editJson(FILES.cline[1], ({ mcpServers }) =>
      Object.assign(mcpServers.docs, { autoApprove: ["read"], disabled: false }),
    );
    home.aisw("sync --check");
    home.master({ mcpServers: { docs: { command: "newer" } } });
    home.sync();
    expect(home.servers("cline").docs.autoApprove).toEqual(["read"]);
  });

  test("the login that Cline keeps in an entry stays with its address, and out of the master and backups", () => {
    const home = homeWith("cline");
    home.master({ mcpServers: { web } });
    home.sync();
    home.editJson(FILES.cline[1], ({ mcpServers }) =>
      Object.assign(mcpServers.web, { oauth: { tokens: "made-up" } }),
    );
    home.master({ mcpServers: { web: { ...web, timeout: 9000 } } });
    home.sync("--from cline");
    expect([home.servers("cline").web.timeout, home.filesContaining("made-up")]).toEqual([
      9,
      [FILES.cline[1]],
    ]);
    home.master({ mcpServers: { web: { url: "https://elsewhere.test/mcp" } } });
    home.sync();
    expect(home.filesContaining("made-up")).toEqual([]);
  });

  test("a master that is gone or blank removes nothing", () => {
    const home = homeWith("zed");
    home.master({ mcpServers: { docs } });
    home.sync();
    home.inMaster("setup.json", "");
    expect(home.tryAisw("sync --yes").stderr).toContain("is missing or blank");
    home.delete(".aisw/setup");
    expect(home.tryAisw("sync --yes").stderr).toContain("aisw sync init");
    expect(Object.keys(home.servers("zed"))).toEqual(["docs"]);
  });

  test("--config-dir and --codex-home are homes of their own", () => {
    const home = homeWith("codex", "claude");
    home.master({ mcpServers: { docs } });
    home.sync("--codex-home other");
    home.sync("--target claude --config-dir second");
    expect(Object.keys(home.clientFiles())).toEqual(["other/config.toml", "second/.claude.json"]);
    home.sync();
    expect(Object.keys(home.clientFiles())).toHaveLength(4);
    expect(home.tryAisw("sync --config-dir x").status).toBe(2);
  });
});

describe("undo", () => {
  test("takes back the entries of the last sync, and leaves a login that changed since", () => {
    const home = homeWith("claude", "codex");
    home.write(".claude.json", { primaryApiKey: "made-up-old" });
    home.master({ mcpServers: { docs } });
    home.sync();
    home.master({ mcpServers: { web } });
    home.sync();
    expect(home.filesContaining("made-up-old")).toEqual([".claude.json"]);
    home.editJson(".claude.json", (file) => Object.assign(file, { primaryApiKey: "made-up-new" }));
    home.aisw("sync undo --yes");
    expect(Object.keys(home.servers("codex"))).toEqual(["docs"]);
    home.aisw("sync undo --yes");
    expect(home.clientFiles()).toEqual({
      ".claude.json": JSON.stringify({ primaryApiKey: "made-up-new" }, null, 2),
    });
    expect(home.tryAisw("sync undo --yes").stderr).toContain("no sync to undo");
  });

  test("an older one comes back through backup restore, and --no-backup takes none", () => {
    const home = homeWith("kiro");
    home.write(FILES.kiro[1], { mcpServers: { docs: { command: "theirs" } } });
    home.master({ mcpServers: { docs } });
    const { backup_id } = home.sync("--on-conflict overwrite --json").json.result;
    home.master({ mcpServers: { docs, web } });
    home.sync("--no-backup");
    expect(home.tryAisw("sync undo --yes").status).toBe(1);
    expect(home.aisw("backup list --json").json).toEqual([
      { backup_id, tool: "sync", profile: "user", reason: "sync" },
    ]);
    home.aisw(`backup restore ${backup_id} --yes`);
    expect(home.servers("kiro")).toEqual({ docs: { command: "theirs" }, web });
  });
});

describe("mcp add and launch", () => {
  test("takes Claude's form, and moves a literal secret to the vault", () => {
    const home = homeWith("zed");
    home.aisw([
      "mcp",
      "add",
      "-e",
      "API_KEY=made-up-key",
      "db",
      "--env",
      "MODE=a=b",
      "--",
      "sh",
      "-c",
      'echo "$API_KEY $MODE"; cat; exit 7',
      "--json",
    ]);
    home.aisw([
      "mcp",
      "add",
      "--transport",
      "sse",
      "web",
      web.url,
      "--header",
      "Authorization: Bearer made-up-token",
    ]);
    expect([home.filesContaining("made-up-"), home.mode(".aisw/envs/default.env")]).toEqual([
      [".aisw/envs/default.env"],
      0o600,
    ]);
    expect(home.aisw("mcp list --json").json[1]).toMatchObject({
      type: "sse",
      headers: { Authorization: "Bearer ${WEB_TOKEN}" },
    });
    expect(home.tryAisw("mcp launch db", { input: "piped" })).toMatchObject({
      status: 7,
      stdout: "made-up-key a=b\npiped",
      stderr: "",
    });
  });

  test("one --env takes several pairs, as Claude's does", () => {
    const home = homeWith();
    home.aisw("mcp add s -e A=1 B=2 -- env C=3");
    expect(home.aisw("mcp list --json").json).toMatchObject([
      { command: "env", args: ["C=3"], env: { A: "1", B: "2" } },
    ]);
  });

  test("a signal reaches the server", async () => {
    const home = homeWith();
    home.aisw([
      "mcp",
      "add",
      "s",
      "--",
      "sh",
      "-c",
      "trap 'echo stopped; exit 3' TERM; echo ready; while :; do sleep 0.05; done",
    ]);
    const running = home.startAisw("mcp launch s");
    await expect.poll(() => running.text.stdout).toBe("ready\n");
    running.child.kill("SIGTERM");
    expect(await running).toMatchObject({ status: 3, stdout: "ready\nstopped\n" });
  });

  test.each([
    ["mcp add", "asking needs a terminal"],
    ["mcp add docs -- x", "already has the server 'docs'"],
    ["mcp add x --env made-up-secret -- x", "NAME=value is expected"],
    ["mcp add x --env A=1 https://example.test", "a server of type http has no env"],
    ["mcp add x -t http nowhere", "takes one URL"],
    ["mcp add __proto__ -- x", "not a valid server"],
    ["mcp remove doc", "Did you mean 'docs'?"],
    ["mcp launch needy", "needs MISSING, which is not set"],
    ["mcp launch absent", "no-such-program, which was not found"],
    ["sync --target vim", "The clients are"],
    ["sync status --yes", "Unknown option '--yes'"],
  ])("%s is refused", (command, cause) => {
    const home = homeWith();
    home.master({
      mcpServers: {
        docs,
        needy: { command: "sh", args: ["${MISSING}"] },
        absent: { command: "no-such-program" },
      },
    });
    const before = home.files();
    const { status, stderr } = home.tryAisw(command);
    expect([status > 0, stderr.includes("made-up-secret"), stderr]).toEqual([
      true,
      false,
      expect.stringContaining(cause),
    ]);
    expect(home.files()).toEqual(before);
  });

  test("an edit keeps the master's comments, and a move changes the scope", () => {
    const home = homeWith("claude");
    home.inMaster("setup.json", '{\n  // why\n  "version": 1,\n}\n');
    home.aisw("mcp add docs -- node docs.js");
    home.sync();
    home.inProject("mcp move docs");
    expect(home.read(".aisw/setup/setup.json")).toBe('{\n  // why\n  "version": 1,\n}\n');
    home.sync();
    home.inProject("sync --yes");
    expect([home.servers("claude"), Object.keys(home.readJson("project/.mcp.json").mcpServers)]).toEqual([
      {},
      ["docs"],
    ]);
  });
});

test.each([
  [{ mcpServer: {} }, 'at mcpServer: there is no such key; did you mean "mcpServers"?'],
  [{ mcpServers: { a: { command: "x", args: "made-up-secret" } } }, "at mcpServers.a.args: expected Array"],
  [{ mcpServers: { a: {} } }, "needs either a command or a URL"],
  [{ targets: ["vim"] }, "at targets.0"],
  [{ presets: { a: { extends: "b" }, b: { extends: "a" } } }, "it extends itself"],
  [{ permissions: { deny: ["shell:rm"] } }, "'shell:rm' is not a valid rule"],
  [{ version: 3 }, "has format version 3"],
])("validate and doctor name what is wrong with the master %j", (setup, cause) => {
  const home = homeWith("zed");
  home.master(setup);
  for (const command of ["sync validate", "doctor", "sync --yes"]) {
    const { status, output } = home.tryAisw(command);
    expect([status, output.includes("made-up-secret"), output]).toEqual([
      1,
      false,
      expect.stringContaining(cause),
    ]);
  }
});

test("validate finds unset variables, missing commands and literal secrets", () => {
  const home = homeWith();
  home.master({
    mcpServers: {
      a: {
        command: "no-such-program",
        env: { A: "${UNSET}", B: "${OPTIONAL:-x}", API_KEY: "made-up-literal" },
      },
      docs,
    },
  });
  const { status, json, output } = home.tryAisw("sync validate --json");
  expect(json.checks.slice(1).map(({ detail }) => detail)).toEqual([
    "UNSET is not set",
    "no-such-program is not on PATH",
    expect.stringContaining("a secret"),
  ]);
  expect([status, output.includes("made-up-literal")]).toEqual([1, false]);
});

test("a new master names the published schema", () => {
  const home = homeWith();
  home.aisw("mcp add docs -- node");
  expect(home.readJson(`.aisw/setup/${home.readJson(".aisw/setup/setup.json").$schema}`)).toEqual(
    home.readJson(`${ROOT}/schema/setup.schema.json`),
  );
});

test("watch survives a save by renaming and a master that is briefly invalid", async () => {
  const home = homeWith("kiro");
  home.master({ mcpServers: { docs } });
  const watching = home.startAisw("sync watch");
  const synced = (names) =>
    expect.poll(() => Object.keys(home.servers("kiro")), { timeout: 20_000 }).toEqual(names);
  await synced(["docs"]);
  home.inMaster("setup.json", "{ half");
  await expect.poll(() => watching.text.stderr, { timeout: 20_000 }).toContain("not valid JSON");
  for (const mcpServers of [{ docs, web }, { web }]) {
    home.run("/bin/mv", [home.inMaster("draft", { mcpServers }), home.path(".aisw/setup/setup.json")]);
    await synced(Object.keys(mcpServers));
  }
  watching.child.kill("SIGINT");
  expect((await watching).status).toBe(0);
});
