import fc from "fast-check";
import { expect, test } from "vitest";
import { CLIENTS } from "../../../src/agents/clients.ts";
import { decodeServer } from "../../../src/agents/shared/mcp.ts";
import { claudeSubagents } from "../../../src/agents/shared/subagents.ts";
import { formatFrontMatter, parseFrontMatter } from "../../../src/formats/front-matter.ts";
import { parseJson } from "../../../src/formats/json/json.ts";
import { normalized, splitMarked, withBlock } from "../../../src/formats/marked-block.ts";
import { formatTemplate, fromSyntax, parseTemplate } from "../../../src/formats/references.ts";
import { masked } from "../../../src/sync/secrets/detect.ts";
import { parseBundle } from "../../../src/sync/transfer/bundle.ts";
import { fromSynctax } from "../../../src/sync/transfer/synctax.ts";
import { createHost } from "../../../src/system/create-host.ts";
import { FUZZ, floods, mangled, QUOTED, resultOrError } from "../../support/fuzz.ts";

const host = createHost({ env: { HOME: "/nowhere" } });
const place = { host, env: host.env, scope: "user", directory: "/nowhere", project: "/nowhere" };
const formats = CLIENTS.map((client) => client.servers(place).lists[0].format);
const subagentFormats = CLIENTS.flatMap(({ subagents }) => subagents?.format ?? []);
const FEW = { ...FUZZ, numRuns: FUZZ.numRuns / 5 };

/** The document with one value somewhere replaced by any other. */
function mutated(document) {
  const paths = (node, path) => [
    path,
    ...(typeof node === "object" ? Object.keys(node).flatMap((key) => paths(node[key], [...path, key])) : []),
  ];
  return fc
    .tuple(fc.constantFrom(...paths(document, []).slice(1)), fc.jsonValue({ maxDepth: 2 }))
    .map(([path, value]) => {
      const copy = structuredClone(document);
      path.slice(0, -1).reduce((node, key) => node[key], copy)[path.at(-1)] = value;
      return parseJson(JSON.stringify(copy), "file");
    });
}

test("front matter gives a subagent or an error in every client's format, and the result can be written for all", () => {
  const samples = [
    `---\nname: a\ndescription: Use: ${QUOTED}\ntools: Read, Bash(git *)\nclients: {codex: {x: [1]}, opencode: {permission: {bash: ask}}}\n---\nBody\n`,
    "---\r\ndescription: >\r\n  d\r\ntools: &t {write: false}\r\npermission: *t\r\n---\r\n",
  ];
  const pieces = [..."{}[]\"'&*!|>:,-#\n ", "---\n", "null", "__proto__: "];
  fc.assert(
    fc.property(mangled(samples, pieces), fc.constantFrom(...subagentFormats), (text, format) => {
      const agent = resultOrError(() => format.read(text, "a", "a.md"));
      if (agent)
        for (const other of [claudeSubagents, ...subagentFormats]) resultOrError(() => other.write(agent));
    }),
    FEW,
  );
});

test("any text survives as a value in front matter", () => {
  fc.assert(
    fc.property(
      fc.oneof(fc.string({ unit: "grapheme" }), fc.constantFrom("a\n---\nb", "no", "1e3", "a: b #c")),
      (description) => {
        expect(parseFrontMatter(formatFrontMatter({ data: { description }, body: "b" }), "f")).toEqual({
          data: { description },
          body: "b",
        });
      },
    ),
    FEW,
  );
});

test("adding a block and removing it leaves every other byte alone", () => {
  const text = fc.string({ unit: fc.constantFrom("a", " ", "\n", "\r\n", "<!-- aisw:end -->", "`", "é") });
  fc.assert(
    fc.property(text, text, (own, block) => {
      const written = resultOrError(() => withBlock(own, block, "f"));
      if (written === undefined) return;
      expect(withBlock(written, undefined, "f")).toBe(own);
      if (!block.includes("aisw")) expect(splitMarked(written, "f").block).toBe(normalized(block));
    }),
    FUZZ,
  );
});

test("any entry is a server or none, in every client's format", () => {
  const entry = {
    type: "local",
    command: ["a"],
    args: ["b"],
    env: { A: "1" },
    env_vars: ["B"],
    http_headers: { C: "d" },
    oauth: { scope: "s" },
    transport: { url: "u" },
  };
  fc.assert(
    fc.property(mutated(entry), (value) => {
      for (const format of formats)
        expect(["object", "undefined"]).toContain(typeof decodeServer(format, value));
    }),
    FUZZ,
  );
});

test("an export or a Synctax file gives a set-up or an error", () => {
  const server = { command: "c", args: [QUOTED], env: { A: "b" } };
  const setup = {
    targets: { mcp: ["zed"] },
    mcpServers: { a: server },
    presets: { p: { include: ["a"], extends: "default", permissions: { deny: ["bash"] } } },
  };
  const bundle = {
    format: "aisw-setup",
    version: 1,
    preset: "p",
    setup,
    skills: { s: { "SKILL.md": { text: "t" } } },
    subagents: { a: "t" },
  };
  const resources = {
    mcps: { a: server },
    agents: { a: { prompt: "p", tools: ["Read"] } },
    skills: { s: { content: "c" } },
    permissions: { deny: ["Bash(x)"], deniedPaths: ["/a"] },
  };
  const synctax = { clients: { zed: { enabled: true } }, profiles: { p: { include: ["a"] } }, resources };
  fc.assert(
    fc.property(mutated(bundle), (document) => void resultOrError(() => parseBundle(document, "f"))),
    FUZZ,
  );
  fc.assert(
    fc.property(
      mutated(synctax),
      (document) => void resultOrError(() => fromSynctax(host, document, "f", "user")),
    ),
    FEW,
  );
});

test("floods end", () => {
  for (const text of floods(["", "a://"], ["$", "{", "A", ":-", " ", "a=", "@", "/"], 30_000)) {
    formatTemplate(parseTemplate(text));
    for (const { syntax } of formats) fromSyntax(text, syntax);
    expect(masked({ args: [text] }).args).toHaveLength(1);
  }
  for (const text of floods(
    ["---\n", "---\na: "],
    ["[", "- ", "\n", " ", "a: ", "<!-- aisw:begin"],
    30_000,
  )) {
    resultOrError(() => parseFrontMatter(`${text}\n---\n`, "f"));
    resultOrError(() => splitMarked(text, "f"));
  }
});
