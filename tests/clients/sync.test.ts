import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { FILES, skillText } from "../support/setup.ts";

import { checks, recordChecks } from "./checked.ts";
import { count, homeFor, IDS, longest, REAL } from "./sync-homes.ts";

const SECRET = `made-up "vault" $ecret`;

function writeContent(home, root) {
  home.write(`${root}/.aisw/setup/instructions.md`, "Say MAIN-MARKER.\n\n@parts/more.md\n");
  home.write(`${root}/.aisw/setup/parts/more.md`, "Say IMPORTED-MARKER.\n");
  // Claude takes the name from the folder, and the others need it said.
  home.write(
    `${root}/.aisw/setup/skills/marked-skill/SKILL.md`,
    "---\ndescription: A skill\nargument-hint: [a] [b]\n---\nDo it.\n",
  );
  home.write(
    `${root}/.aisw/setup/subagents/marked-helper.md`,
    "---\nname: marked-helper\ndescription: Helps: always\ncolor: blue\n---\nHelp.\n",
  );
}

describe.each(IDS)("%s", (id) => {
  test("loads the user's set-up, and its server gets a secret that is in no client's file", async () => {
    const home = await homeFor(id);
    Object.assign(home.env, { FROM_SHELL: "exported", API_TOKEN: "made-up-bearer" });
    const dotted = id === "pi" ? "my-server" : "my.server";
    home.vault(`DB_PASSWORD='${SECRET}'\n`);
    home.master({
      mcpServers: {
        vaulted: {
          ...home.server("vaulted", "${DB_PASSWORD}"),
          env: { PASSWORD: "${DB_PASSWORD}", OTHER: "${FROM_SHELL}" },
        },
        [dotted]: {
          ...home.server("plain"),
          env: { FROM_SHELL: "${FROM_SHELL}", MODE: "fast" },
          timeout: 30_000,
        },
        dollars: {
          ...home.server("dollars", "$HOME", "$${X}", "{env:HOME}"),
          env: { TEXT: "pa$word", NAME: "HOME", PYTHONPATH: "/p", DEFAULT: "${UNSET:-usual}" },
        },
        placed: { ...home.server("placed"), cwd: home.mkdir("elsewhere") },
        off: { ...home.server("off"), disabled: true },
        remote: { url: `${home.mock.url}/mcp`, headers: { Authorization: "Bearer ${API_TOKEN}" } },
        events: { type: "sse", url: `${home.mock.url}/events` },
      },
    });
    writeContent(home, ".");
    home.sync("--inline-secrets");
    const body = longest(await home.prompt());
    const requests = [...home.mock.requests];

    expect([count(body, "MAIN-MARKER"), count(body, "IMPORTED-MARKER")]).toEqual([1, 1]);
    expect(body).toContain("marked-skill");
    // pi has no subagents, and Qwen Code lists them only on request.
    if (id !== "pi" && id !== "qwen") {
      expect(body).toMatch(/marked.helper/);
      checks(id, "subagents");
    }
    checks(id, "mcp", "instructions", "skills");
    expect(home.started("vaulted")).toMatchObject({
      args: [SECRET],
      env: { PASSWORD: SECRET, OTHER: "exported" },
    });
    expect(home.started("plain").env).toMatchObject({ FROM_SHELL: "exported", MODE: "fast" });
    expect(home.started("dollars")).toMatchObject({
      args: ["$HOME", "${X}", "{env:HOME}"],
      env: { TEXT: "pa$word", NAME: "HOME", PYTHONPATH: "/p", DEFAULT: "usual" },
    });
    expect(home.started("placed").cwd).toBe(home.path("elsewhere"));
    expect(home.started("off")).toEqual({});
    expect(requests.find(({ url }) => url === "/mcp")?.headers.authorization).toBe("Bearer made-up-bearer");
    expect(requests.some(({ url }) => url === "/events")).toBe(true);
    expect(home.run("grep", ["-rlF", "$ecret", "."]).stdout).toBe("./.aisw/envs/default.env\n");
    const { output } = await home.ask(REAL[id].list);
    for (const name of ["vaulted", dotted, "remote"]) expect(output).toContain(name);
    // The client has rewritten some of its files by now.
    home.aisw("sync --check");
  });

  test("loads a project's set-up, each part once", async () => {
    const home = await homeFor(id);
    home.vault("PROJECT_KEY=made-up-project-key\n");
    home.master(
      { mcpServers: { shared: { ...home.server("shared"), env: { KEY: "${PROJECT_KEY}" } } } },
      "project",
    );
    writeContent(home, "project");
    home.inProject("sync --yes --trust");
    const body = longest(await home.prompt());

    expect([count(body, "MAIN-MARKER"), count(body, "IMPORTED-MARKER")]).toEqual([1, 1]);
    expect(body).toContain("marked-skill");
    expect(home.started("shared").env?.KEY).toBe(id === "cline" ? undefined : "made-up-project-key");
    expect(home.run("grep", ["-rl", "made-up-project-key", "project"]).stdout).toBe("");
  });
});

const toolsIn = (body) =>
  (JSON.parse(body).tools ?? [])
    .flatMap((tool) => tool.functionDeclarations ?? tool.function ?? tool)
    .map(({ name }) => name);

test.each([
  ["claude", ["Grep", "Read"]],
  ["gemini", ["complete_task", "grep_search", "read_file"]],
  ["opencode", ["grep", "read"]],
  ["qwen", ["grep_search", "read_file"]],
  // No list takes these two from a Copilot agent.
  ["copilot", ["grep", "skill", "sql", "view"]],
])("a subagent that may only read and search has no other tool in %s", async (id, expected) => {
  const home = await homeFor(id);
  home.master({ mcpServers: { docs: home.server("docs") } });
  home.inMaster(
    "subagents/reader.md",
    "---\nname: reader\ndescription: Reads\ntools: Read, Grep\ncolor: blue\n---\nREADER-MARKER\n",
  );
  home.sync();
  const { delegate, as } = REAL[id];
  const bodies = await home.prompt(as?.("reader"), delegate && [delegate("reader")]);
  expect(
    toolsIn(bodies.find((body) => body.includes("READER-MARKER")) ?? "{}").sort(),
    home.mock.results.join(),
  ).toEqual(expected);
});

test("what each client's own `mcp add` writes is pulled whole", async () => {
  const home = await homeFor("claude");
  const url = `${home.mock.url}/mcp`;
  const commands = {
    claude: ["mcp add -s user db -e MODE=fast -- node s.js", `mcp add -s user -t http web ${url}`],
    codex: ["mcp add db --env MODE=fast -- node s.js", `mcp add web --url ${url}`],
    gemini: ["mcp add -s user -e MODE=fast db node s.js", `mcp add -s user -t http web ${url}`],
    copilot: ["mcp add db --env MODE=fast -- node s.js", `mcp add --transport http web ${url}`],
    cline: ["mcp add --yes db -- node s.js", `mcp add --yes --transport http web ${url}`],
  };
  for (const [id, lines] of Object.entries(commands)) {
    for (const line of lines) await home.start(id, line, { cwd: "project" });
    const before = home.read(FILES[id][1]);
    home.sync(`--from ${id} --target ${id} --only mcp`);
    const env = id === "cline" ? undefined : { MODE: "fast" };
    expect(home.readJson(".aisw/setup/setup.json").mcpServers, id).toEqual({
      db: { command: "node", args: ["s.js"], env },
      web: { type: "http", url },
    });
    expect(home.read(FILES[id][1])).toBe(before);
    home.delete(".aisw");
  }
});

test("the servers of a plugin that Claude installed reach Codex, and Claude does not get them twice", async () => {
  const home = await homeFor("claude");
  const plugins = [{ name: "tools", source: "./tools" }];
  home.write("market/.claude-plugin/marketplace.json", {
    name: "market",
    owner: { name: "made-up" },
    plugins,
  });
  home.write("market/tools/.claude-plugin/plugin.json", {
    name: "tools",
    version: "1.0.0",
    mcpServers: { inline: { command: "node" } },
  });
  home.write("market/tools/.mcp.json", { flat: { command: "node", args: ["${CLAUDE_PLUGIN_ROOT}/s.js"] } });
  home.write("market/tools/s.js", "");
  home.write("market/tools/skills/one/SKILL.md", skillText("one"));
  for (const line of [`plugin marketplace add ${home.path("market")}`, "plugin install tools@market"])
    await home.ask(line);
  home.sync("--from claude");
  const listed = (await home.start("codex", "mcp list --json")).json;
  expect(listed.map(({ name }) => name)).toEqual(["flat", "inline"]);
  expect(home.exists(listed[0].transport.args[0])).toBe(true);
  expect(home.servers("claude")).toEqual({});
});

test("Claude gets the local scope in its project alone, and still reads that project's AGENTS.md", async () => {
  const home = await homeFor("claude");
  home.write("project/AGENTS.md", "TEAM-MARKER\n");
  const local = { cwd: "project" };
  home.aisw(
    [
      "mcp",
      "add",
      "mine",
      "--scope",
      "local",
      "--env",
      "API_KEY=made-up-local-key",
      "--",
      "node",
      ...home.server("mine").args,
    ],
    local,
  );
  home.write(
    join(home.aisw("sync status --scope local --json", local).json.master, "instructions.md"),
    "LOCAL-MARKER\n",
  );
  home.sync("--scope local", local);
  const body = longest(await home.prompt());
  expect([count(body, "LOCAL-MARKER"), count(body, "TEAM-MARKER")]).toEqual([1, 1]);
  expect(home.started("mine").env.API_KEY).toBe("made-up-local-key");
  expect((await home.start("claude", "mcp get mine", { cwd: home.mkdir("other") })).status).toBe(1);
});

recordChecks("sync");
