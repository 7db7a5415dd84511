import { createServer } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { claude, withKeys } from "../../support/agents.ts";
import { homeWith, skillText } from "../../support/setup.ts";

const server = { command: "printenv", args: ["K"], env: { K: "${KEY}" } };

function withPresets(...clients) {
  const home = homeWith("claude", ...clients);
  home.master({
    mcpServers: { "acme-db": server, mine: server, shared: server },
    permissions: { allow: ["bash:git *"] },
  });
  home.inMaster("skills/acme-style/SKILL.md", skillText("acme-style"));
  home.vault("KEY=made-up-default\n");
  home.vault("KEY=made-up-acme\n", "acme");
  home.aisw(["preset", "create", "acme", "--include", "acme-*,mcp:shared", "--deny", "bash:git push *"]);
  home.aisw("preset create personal --exclude acme-*");
  return Object.assign(home, {
    names: () => Object.keys(home.servers("claude")).sort(),
    denied: (id = "claude") => home.aisw(`settings get -a ${id} deny`).stdout.trim(),
    launched: (name) =>
      home.run(home.servers("claude")[name].command, home.servers("claude")[name].args).stdout,
  });
}

test("a preset chooses the servers, skills, rules and vault", () => {
  const home = withPresets();
  home.aisw("preset use personal --yes");
  expect([home.names(), home.launched("shared")]).toEqual([["mine", "shared"], "made-up-default\n"]);
  expect(home.aisw("preset diff acme").stdout).toMatch(
    /- mcp mine[\s\S]*\+ mcp acme-db[\s\S]*\+ skill acme-style/,
  );
  expect(home.tryAisw("preset use acme").status).toBe(1);
  home.aisw("preset use acme --yes");
  expect([home.names(), home.launched("shared"), home.denied()]).toEqual([
    ["acme-db", "shared"],
    "made-up-acme\n",
    "bash:git push *",
  ]);
  expect(home.tryAisw("preset remove acme").stderr).toContain("is active");
  home.aisw("sync undo --yes");
  expect([home.names(), home.denied(), home.exists(".claude/skills/acme-style")]).toEqual([
    ["mine", "shared"],
    "",
    false,
  ]);
  expect(home.aisw("preset list --json").json.find(({ active }) => active).name).toBe("personal");
});

test("one that extends another has its members and its vault", () => {
  const home = withPresets();
  home.aisw("preset create more --extends acme --include mine --exclude shared");
  home.aisw("preset use more --yes");
  expect([home.names(), home.launched("mine")]).toEqual([["acme-db", "mine"], "made-up-acme\n"]);
  expect(home.tryAisw("preset remove acme").stderr).toContain("is extended by more");
});

test("it also sets aside what was pulled, which comes back working", () => {
  const home = homeWith("claude");
  const paid = { type: "http", url: "https://example.test/mcp", headers: { "X-Key": "made-up" } };
  home.write(".claude.json", { mcpServers: { paid } });
  home.sync("--from claude");
  home.aisw("preset create bare --exclude paid");
  home.aisw("preset use bare --yes");
  expect(home.servers("claude")).toEqual({});
  home.aisw("preset use default --yes");
  expect(home.servers("claude")).toEqual({ paid });
});

describe("import", () => {
  async function serve(handler) {
    const listening = createServer(handler);
    await new Promise((resolve) => listening.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => void listening.close().closeAllConnections());
    return `http://127.0.0.1:${listening.address().port}`;
  }

  test("from a URL shows the commands and the variables that they would get, and asks", async () => {
    const published = withPresets().aisw("preset publish acme").stdout;
    expect(published).not.toMatch(/made-up|mine/);
    const url = await serve((_request, response) => response.end(published));
    const home = homeWith("claude");
    home.vault("KEY=made-up-own\n");
    const declined = await home.startAisw(`preset pull ${url}`);
    expect(declined.stderr).toMatch(/acme-db.*\n.*printenv[\s\S]*it will get your KEY/);
    expect([declined.status, home.exists(".aisw/setup")]).toEqual([1, false]);
    await home.startAisw(`preset import ${url} --name client`, { input: "y\n" });
    home.sync();
    expect(home.servers("claude")).toEqual({});
    home.aisw("preset use client --yes");
    expect([Object.keys(home.servers("claude")), home.exists(".claude/skills/acme-style")]).toEqual([
      ["acme-db", "shared"],
      true,
    ]);
  });

  test.each([
    ["too large", (response) => response.end(Buffer.alloc(6 * 1024 * 1024, " ")), "the limit of 5 MB"],
    ["missing", (response) => response.writeHead(404).end(), "status 404"],
    ["a web page", (response) => response.end("<html>"), "not valid JSON"],
    ["never finished", (response) => response.write("{"), "more than 15 s"],
  ])("a download that is %s is refused", async (_what, answer, cause) => {
    const url = await serve((_request, response) => answer(response));
    const { status, stderr } = await homeWith().startAisw(`preset import ${url}/p?token=made-up --yes`);
    expect([status, stderr.includes("made-up"), stderr]).toEqual([1, false, expect.stringContaining(cause)]);
  });
});

describe("permissions and models", () => {
  test("the user's own rules stay through a sync, its pruning and its undo", () => {
    const home = homeWith("claude", "codex", "gemini", "opencode");
    home.write(".claude/settings.json", { permissions: { deny: ["Bash(rm *)", "Task"] } });
    const before = home.clientFiles();
    home.master({
      permissions: { allow: ["bash:git *"], deny: ["bash:rm *", "bash:git push *"] },
      models: { codex: "m1" },
      mcpServers: { server },
    });
    home.sync("--only permissions,models");
    for (const id of ["claude", "codex", "gemini", "opencode"])
      expect(home.aisw(`settings get -a ${id} deny`).stdout).toMatch(
        /bash:rm \*.*git push|git push.*bash:rm \*/,
      );
    expect([home.aisw("settings get -a codex model").stdout, home.servers("codex")]).toEqual(["m1\n", {}]);
    home.aisw("sync --check --only permissions,models");
    const synced = home.clientFiles();
    home.master({});
    home.sync();
    expect(home.clientFiles()).toEqual(before);
    home.aisw("sync undo --yes");
    expect(home.clientFiles()).toEqual(synced);
  });

  test("a deny that cannot be enforced writes nothing, until that client is left out", () => {
    const home = homeWith("claude", "copilot");
    const setup = { permissions: { deny: ["bash:rm *"] }, mcpServers: { docs: { command: "node" } } };
    home.master(setup);
    expect(home.tryAisw("sync --yes")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/deny 'bash:rm \*' cannot be enforced: Copilot[\s\S]*--skip copilot/),
    });
    expect(home.clientFiles()).toEqual({});
    home.sync("--skip copilot");
    home.master({ ...setup, targets: { permissions: ["claude"] } });
    home.sync();
    expect(Object.keys(home.servers("copilot"))).toEqual(["docs"]);
  });

  test("a pull takes the rules and the model, but not a preset's rules", () => {
    const home = withPresets("gemini");
    home.aisw("preset use acme --yes");
    home.editJson(".claude/settings.json", (settings) => {
      settings.model = "sonnet";
      settings.permissions.deny.push("Bash(curl:*)");
    });
    const source = home.read(".claude/settings.json");
    home.sync("--from claude");
    expect(home.readJson(".aisw/setup/setup.json")).toMatchObject({
      permissions: { deny: ["bash:curl *"] },
      models: { claude: "sonnet" },
    });
    expect([home.read(".claude/settings.json"), home.denied("gemini")]).toEqual([
      source,
      expect.stringContaining("bash:curl *"),
    ]);
  });
});

describe("a context with a preset", () => {
  function withContexts(...clients) {
    const home = withKeys(withPresets(...clients), claude, "work", "home");
    home.aisw("preset use personal --yes");
    home.aisw("context create acme --claude work --preset acme");
    home.aisw("context create home --claude home");
    return Object.assign(home, { active: () => home.status("claude").effective_profile });
  }

  test("switches accounts, servers and rules, and the next context brings the earlier preset back", () => {
    const home = withContexts();
    expect(home.aisw("context use acme").stdout).toContain("Switched the set-up to the preset acme");
    expect([home.active(), home.names(), home.denied()]).toEqual([
      "work",
      ["acme-db", "shared"],
      "bash:git push *",
    ]);
    home.aisw("context use acme");
    home.aisw("context use home");
    expect([home.active(), home.names(), home.denied()]).toEqual(["home", ["mine", "shared"], ""]);
    expect(home.tryAisw("preset remove acme").stderr).toContain("belongs to the context acme");
  });

  test("in isolated mode, the profile's own home gets the preset", () => {
    const home = withContexts();
    home.evalAisw("context use acme --state-mode isolated");
    const folder = home.env.CLAUDE_CONFIG_DIR;
    expect(Object.keys(home.readJson(`${folder}/.claude.json`).mcpServers)).toEqual(["acme-db", "shared"]);
    expect(home.readJson(`${folder}/settings.json`).permissions.deny).toEqual(["Bash(git push *)"]);
    home.evalAisw("context use home");
    expect(home.readJson(`${home.env.CLAUDE_CONFIG_DIR}/.claude.json`).mcpServers).toBeUndefined();
  });

  test("a preset does not wait in an isolated home for another context with the same profile", () => {
    const home = withContexts();
    home.aisw("context create other --claude work");
    for (const context of ["acme --state-mode isolated", "home", "other"])
      home.evalAisw(`context use ${context}`);
    const { mcpServers } = home.readJson(`${home.env.CLAUDE_CONFIG_DIR}/.claude.json`);
    expect(Object.keys(mcpServers).sort()).toEqual(["mine", "shared"]);
    expect(home.aisw("context use other --emit-env").output).not.toContain("preset");
  });

  test("what a switch could not take back goes at the next, and a restore does not bring the preset back", () => {
    const home = withContexts("codex");
    home.aisw("context use acme");
    home.aisw("preset use acme --yes");
    const { backup_id } = home.aisw("mcp remove mine --json").json.result;
    home.aisw("context use home --skip codex");
    home.aisw("context use home");
    home.aisw(`backup restore ${backup_id} --yes`);
    home.sync();
    expect(Object.keys(home.servers("codex")).sort()).toEqual(["mine", "shared"]);
  });

  test("a preset's model gives way to the user's own afterwards, and never replaces an endpoint's", () => {
    const home = withContexts("codex");
    home.aisw("settings set -a codex model mine");
    home.editJson(".aisw/setup/setup.json", ({ presets }) =>
      Object.assign(presets.acme, { models: { codex: "acmes" } }),
    );
    home.aisw("add codex gw --base-url https://llm.example.com --api-key k --model gateways");
    home.aisw("add codex plain --api-key p");
    home.aisw("context create gw --codex gw");
    home.aisw("context set home --codex plain");
    const modelIn = (context) => {
      home.aisw(`context use ${context}`);
      return home.aisw("settings get -a codex model").stdout.trim();
    };
    expect(["acme", "home", "acme", "gw", "home"].map(modelIn)).toEqual([
      "acmes",
      "mine",
      "acmes",
      "gateways",
      "mine",
    ]);
  });

  test("plain use changes the login only, and status warns", () => {
    const home = withContexts();
    home.aisw("context use acme");
    expect(home.status("claude").warnings).toEqual([]);
    home.aisw("use claude home");
    expect(home.names()).toEqual(["acme-db", "shared"]);
    expect(home.aisw("status").stdout).toContain(
      "The preset 'acme' of the context 'acme' is active without its profile 'work'",
    );
  });

  test("if the set-up cannot follow, the account does not change either", () => {
    const home = withContexts("copilot");
    home.aisw("context use home");
    const before = home.files();
    expect(home.tryAisw("context use acme").stderr).toContain("cannot be enforced");
    expect(home.files()).toEqual(before);
    home.aisw("context use acme --skip copilot");
    expect(home.tryAisw("context set acme --preset acne").stderr).toContain("Did you mean 'acme'?");
    expect(home.aisw("context unset acme --preset --json").json.result.context.preset).toBeUndefined();
  });
});

test("exec says that a context's preset does not come along", () => {
  const home = homeWith("claude");
  home.aisw("add claude work --api-key made-up");
  home.aisw("preset create acme");
  home.aisw("context create acme --claude work --preset acme");
  expect(home.aisw("exec --context acme -- true").stderr).toContain(
    "not the servers and rules of its preset",
  );
  home.aisw("context use acme");
  expect(home.aisw("exec --context acme -- true").stderr).not.toContain("preset");
});
