import fc from "fast-check";
import { parse } from "smol-toml";
import { expect, test } from "vitest";
import { setToml } from "../../../src/formats/toml/edit.ts";

test.each([
  ["a = 1 # one\n\n[t]\nb = 2\n", ["c"], "x", 'a = 1 # one\nc = "x"\n\n[t]\nb = 2\n'],
  ["\uFEFF[t]\r\nb = 2", ["c"], true, "\uFEFFc = true\r\n[t]\r\nb = 2"],
  ["[t]\nb = 2 # two\n", ["t", "b"], 3, "[t]\nb = 3 # two\n"],
  ["t = { b = 2 }\n", ["t", "c"], 3, "t = { b = 2, c = 3 }\n"],
  ["t.b = 2\n", ["t", "c"], 3, "t.b = 2\nt.c = 3\n"],
  ["a = 1\n", ["p", "my.app"], { k: ["\\"] }, 'a = 1\n\n[p."my.app"]\nk = ["\\\\"]\n'],
  ["a = 1\n\n[t]\nb = 2\n[t.u]\nc = 3\n\n# next\n[v]\n", ["t"], undefined, "a = 1\n\n# next\n[v]\n"],
  [
    "[t] # head\nb = 2 # two\nd = 4\n[t.u]\nc = 3 # three\n\n[v]\n",
    ["t"],
    { b: 5, u: { c: 3, e: 6 } },
    "[t] # head\nb = 5 # two\n[t.u]\nc = 3 # three\ne = 6\n\n[v]\n",
  ],
  ["t.b = 2 # two\nt.c = 3\n", ["t"], { b: 2, c: 4 }, "t.b = 2 # two\nt.c = 4\n"],
  ["t.b = 2\n", ["t"], { c: 4 }, "t.c = 4\n"],
])("%j: %j = %j", (text, path, value, expected) => {
  expect(setToml(text, path, value, "test")).toBe(expected);
});

test("any run of edits gives a valid file with those values, and keeps the comment", () => {
  const path = fc.array(fc.constantFrom("a", "b", "t", 'odd "key".'), { minLength: 1, maxLength: 3 });
  const value = fc.oneof(
    fc.constant(undefined),
    fc.string({ unit: "grapheme" }),
    fc.integer(),
    fc.array(fc.record({ x: fc.string() })),
    fc.record({ a: fc.string(), t: fc.record({ b: fc.boolean() }) }),
  );
  const start = fc.constantFrom(
    "# note\n",
    "# note\na.b = 1\n[t]\na = { b = 1 }\n",
    "# note\r\n[[a]]\r\nx = 1\r\n[t.b]",
  );
  fc.assert(
    fc.property(start, fc.array(fc.tuple(path, value), { maxLength: 5 }), (text, edits) => {
      for (const [keys, next] of edits) {
        text = setToml(text, keys, next, "test");
        expect(keys.reduce((node, key) => node?.[key], parse(text))).toEqual(next);
        expect(text).toContain("# note");
      }
    }),
    { seed: 1, numRuns: 400 },
  );
});
