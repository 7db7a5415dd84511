import fc from "fast-check";
import { expect, test } from "vitest";
import { editSettings, parseSettings } from "../../../src/formats/settings.ts";

const name = fc.constantFrom("a", "b", "mine", "my.server", "@scope/pkg");
const server = fc.record({ command: fc.string(), args: fc.array(fc.string(), { maxLength: 2 }) });
const edits = fc.dictionary(name, fc.option(server, { nil: undefined }));
const plain = (value) => JSON.parse(JSON.stringify(value));

const FILES = [
  ["x.json", '{\n  // top\n  "servers": {\n    "own": { "command": "x" } // own\n  },\n  "z": 1.0\n}\n'],
  ["x.json", '\uFEFF{\r\n\t"z": 1e3, /* top */\r\n\t"servers": {\r\n\t\t"own": {},\r\n\t},\r\n}'],
  ["x.json", '{"servers":{"own":{}},"z":[1,  2]}'],
  [
    "x.toml",
    "# top\nz = 0x10\n\n[servers.own] # own\ncommand = 'x'\n[servers.own.env]\nA = \"1\"\n\n# next\n[t]\n",
  ],
  ["x.toml", "\uFEFFz = 1\r\n\r\n[servers]\r\nown = { command = 'x' } # own\r\n"],
];

test.each(FILES)("edits to many entries of %s leave every other byte alone", (path, original) => {
  const file = { path, comments: true, trailingCommas: true };
  const apply = (text, values) =>
    editSettings(
      file,
      text,
      Object.entries(values).map(([key, value]) => [["servers", key], value]),
    );
  fc.assert(
    fc.property(fc.array(edits, { maxLength: 4 }), (rounds) => {
      const text = rounds.reduce(apply, original);
      const before = parseSettings(file, original);
      const servers = Object.assign({ ...before.servers }, ...rounds);
      expect(plain(parseSettings(file, text))).toEqual(plain({ ...before, servers }));
      const ours = Object.keys(servers).filter((key) => key !== "own");
      expect(apply(text, Object.fromEntries(ours.map((key) => [key, undefined])))).toBe(original);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test.each(["\n", "\r\n"])(
  "a table is replaced where it stands, and not where a string quotes it (%j)",
  (newline) => {
    const file = { path: "x.toml" };
    const table = (name, command) => `[servers.${name}]\ncommand = "${command}"\n`;
    const edits = ["a", "b"].map((name) => [["servers", name], { command: "new" }]);
    for (const lead of ["", "# mine\n", `note = """\n${table("a", "old")}"""\n`]) {
      const text = (command) =>
        `${lead}${table("a", command)}# between\n${table("b", command)}`.replaceAll("\n", newline);
      const edited = editSettings(file, text("old"), edits);
      expect(parseSettings(file, edited)).toEqual(parseSettings(file, text("new")));
      expect(edited.startsWith(lead.replaceAll("\n", newline))).toBe(true);
      if (!lead.startsWith("note")) expect(edited).toBe(text("new"));
    }
  },
);

test.each([
  "[servers.own] # kept\ncommand = 'x'\n[servers.own.env]\nA = '1'\n\n[t]\n",
  "[servers.own.env] # kept\r\nA = '1'\r\n[t]\r\n[servers.own]\r\ncommand = 'x'",
  "[servers] # kept\nown.command = 'x'\nown.env.A = '1'\n",
  "[servers]\nown = { command = 'x', env = { A = '1' } } # kept\n",
])("a table in the user's own layout takes any new value beside other edits (%#)", (original) => {
  const file = { path: "x.toml" };
  const env = fc.dictionary(fc.constantFrom("A", "B"), fc.string(), { minKeys: 1 });
  const own = fc.record({ command: fc.string(), url: fc.string(), env }, { requiredKeys: ["env"] });
  fc.assert(
    fc.property(fc.array(fc.tuple(own, edits), { maxLength: 3 }), (rounds) => {
      let [text, servers] = [original, parseSettings(file, original).servers];
      for (const [value, others] of rounds) {
        const values = { ...others, own: value };
        const changes = Object.entries(values).map(([key, each]) => [["servers", key], each]);
        text = editSettings(file, text, changes);
        servers = { ...servers, ...values };
        expect(plain(parseSettings(file, text).servers)).toEqual(plain(servers));
        expect(text).toContain("# kept");
      }
    }),
    { seed: 1, numRuns: 100 },
  );
});
