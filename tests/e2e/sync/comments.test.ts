import { describe, expect, test } from "vitest";
import { FILES, homeWith } from "../../support/setup.ts";

// Comments that the user writes into an entry, or above it.

const server = (version) => ({ command: "node", args: ["a.js", version], env: { LEVEL: version } });

describe.each([
  ["codex", "#", /command = "node"/, /args = \[/],
  ["gemini", "//", /"command": "node",/, /"args": \[/],
])("in %s", (id, mark, command, list) => {
  const path = FILES[id][1];

  function annotated(place, newline = "\n") {
    const home = homeWith(id);
    home.master({ mcpServers: { a: server("v1"), b: server("v0") } });
    home.sync();
    const text = home.read(path).replace(place, `$& ${mark} mine\n`).replaceAll("\n", newline);
    home.write(path, text);
    return { home, text };
  }

  test.each(["\n", "\r\n"])("a change to the server touches only its values (%j)", (newline) => {
    const { home, text } = annotated(command, newline);
    home.master({ mcpServers: { a: server("v2"), b: server("v0") } });
    expect(home.sync().stderr).toBe("");
    expect(home.read(path)).toBe(text.replaceAll("v1", "v2"));
    home.aisw("sync undo --yes");
    expect(home.read(path)).toBe(text);
  });

  test("a comment in a list that changes is named, and an undo brings it back", () => {
    const { home, text } = annotated(list);
    home.master({ mcpServers: { a: server("v2"), b: server("v0") } });
    for (const flags of ["--dry-run", ""]) expect(home.sync(flags).stderr).toContain("a comment in a goes");
    home.aisw("sync undo --yes");
    expect(home.read(path)).toBe(text);
  });

  test("undoing a removal brings back the entry's comment", () => {
    const { home } = annotated(command);
    home.master({ mcpServers: { b: server("v0") } });
    home.sync();
    expect(home.read(path)).not.toContain("mine");
    home.aisw("sync undo --yes");
    expect(home.read(path)).toContain(`${mark} mine`);
  });
});

test("one changed table stays under its comment", () => {
  const home = homeWith("codex");
  home.master({ mcpServers: { a: server("v1") } });
  home.sync();
  const text = `# About a\n${home.read(".codex/config.toml")}\n[tui]\nx = 1\n`;
  home.write(".codex/config.toml", text);
  home.master({ mcpServers: { a: server("v2") } });
  home.sync();
  expect(home.read(".codex/config.toml")).toBe(text.replaceAll("v1", "v2"));
});

test("a pulled table keeps its layout, and the diff has only what changes", () => {
  const home = homeWith("codex");
  const text =
    "[mcp_servers.a]\ncommand = 'old' # mine\nstartup_timeout_sec = 30\n\n[mcp_servers.a.env]\nLEVEL = 'info'\n";
  home.write(".codex/config.toml", text);
  home.sync("--from codex");
  home.write(".aisw/setup/setup.json", home.read(".aisw/setup/setup.json").replace('"old"', '"new"'));
  expect(home.aisw("sync diff").stdout.match(/^ +[-+] .*/gm)).toEqual([
    expect.stringContaining('"old"'),
    expect.stringContaining('"new"'),
  ]);
  home.sync();
  expect(home.read(".codex/config.toml")).toBe(text.replace("'old'", '"new"'));
});

describe("an undo brings back a pulled table's text", () => {
  const other = '\n[mcp_servers.o]\ncommand = "o"\n';
  test.each([
    ['command = "node" # ask\n[mcp_servers.s.env]\nA = "1"\n', "http://127.0.0.1:9/mcp -H X-A:1"],
    ['command = "node"\n# about args\nargs = ["a"]\n', "-- node"],
  ])("%j", (body, change) => {
    const home = homeWith("codex");
    const text = `[mcp_servers.s]\n${body}${other}`;
    home.write(".codex/config.toml", text);
    home.sync("--from codex");
    home.aisw(`mcp add s --replace ${change}`);
    home.sync();
    expect(home.read(".codex/config.toml").endsWith(other)).toBe(true);
    home.aisw("sync undo --yes");
    expect(home.read(".codex/config.toml")).toBe(text);
  });
});

test("a table in two pieces keeps its comments while a preset leaves it out", () => {
  const home = homeWith("codex");
  home.write(
    ".codex/config.toml",
    '[mcp_servers.s]\ncommand = "node" # one\n\n[tui]\nx = 1\n\n[mcp_servers.s.env]\nA = "1" # two\n',
  );
  home.sync("--from codex");
  home.aisw("preset create bare --exclude s");
  for (const preset of ["bare", "default"]) home.aisw(`preset use ${preset} --yes`);
  expect(home.read(".codex/config.toml")).toMatch(/^\n?\[tui\][^#]+# one[^#]+# two\n$/);
  home.aisw("mcp add s --replace -- node");
  expect(home.sync().stderr).toContain("a comment in s goes");
});

describe.each([
  ["dotted keys", '[mcp_servers]\ns.command = "node" # ask\ns.args = [\n  "a", # why\n]\no.command = "o"\n'],
  [
    "dotted keys at the top",
    'mcp_servers.s.command = "node" # ask\nmcp_servers.s.args = [\n  "a", # why\n]\nmcp_servers.o.command = "o"\n',
  ],
  [
    "an inline table",
    '[mcp_servers]\ns = { command = "node", args = [\n  "a", # why\n] } # ask\no = { command = "o" }\n',
  ],
])("a server written as %s", (_name, body) => {
  const text = `${body}\n[tui]\nx = 1\n`;
  function pulled() {
    const home = homeWith("codex");
    home.write(".codex/config.toml", text);
    home.sync("--from codex");
    return home;
  }

  test("has a comment named when it goes, and back after an undo", () => {
    const home = pulled();
    home.aisw("mcp add s --replace -e LEVEL=2 -- node b");
    expect(home.sync().stderr).toContain("a comment in s goes");
    expect(home.read(".codex/config.toml")).toMatch(/# ask[^#]+LEVEL|LEVEL[^#]+# ask/);
    expect(home.read(".codex/config.toml")).not.toContain("[mcp_servers.s");
    home.aisw("sync undo --yes");
    expect(home.read(".codex/config.toml")).toBe(text);
  });

  test("returns from a preset with its lines", () => {
    const home = pulled();
    home.aisw("preset create bare --exclude s");
    home.aisw("preset use bare --yes");
    expect(home.read(".codex/config.toml")).not.toContain("node");
    home.aisw("preset use default --yes");
    expect(home.read(".codex/config.toml").split("\n").sort()).toEqual(text.split("\n").sort());
    expect(home.sync("--check").stdout).toContain("In sync");
  });
});

test.each([
  ["preset use bare --yes"],
  ["mcp add s --replace -- node", "sync --yes"],
  ["mcp add s --replace http://127.0.0.1:9/mcp", "sync --yes"],
])("a comment between dotted keys is there once after '%s' and an undo", (...commands) => {
  const home = homeWith("codex");
  const text = '[mcp_servers]\no.command = "o"\ns.args = ["1"]\n# what runs\ns.command = "node"\n';
  home.write(".codex/config.toml", text);
  home.sync("--from codex");
  home.aisw("preset create bare --exclude s");
  for (const command of [...commands, "sync undo --yes"]) home.aisw(command);
  expect(home.read(".codex/config.toml")).toBe(text);
});
