import fc from "fast-check";
import { expect, test } from "vitest";
import { setJson } from "../../../src/formats/json/edit.ts";
import { parseJson } from "../../../src/formats/json/json.ts";

test.each([
  ['{\n  "a": 1 // one\n}', ["b"], 2, '{\n  "a": 1, // one\n  "b": 2\n}'],
  ['{\n  // why\n  "a": 1,\n  "b": 2 // two\n}', ["a"], undefined, '{\n  // why\n  "b": 2 // two\n}'],
  ['{\n  "a": 1, // one\n  "b": 2\n}', ["b"], undefined, '{\n  "a": 1 // one\n}'],
  [
    '{\r\n\t"a": {}\r\n}',
    ["a", "b", "c"],
    1,
    '{\r\n\t"a": {\r\n\t\t"b": {\r\n\t\t\t"c": 1\r\n\t\t}\r\n\t}\r\n}',
  ],
  ['{"a":"}\\\\","b":null}', ["b", "c"], "$&", '{"a":"}\\\\","b":{"c":"$&"}}'],
  ['{"a":1,"a":2}', ["a"], undefined, "{}"],
  ["// only a comment", ["a"], 1, '// only a comment\n{\n  "a": 1\n}\n'],
  ["", ["a"], undefined, ""],
])("%j: %j = %j", (text, path, value, expected) => {
  expect(setJson(text, path, value)).toBe(expected);
});

test("an edit changes that value alone, and keeps every comment", () => {
  const key = fc.constantFrom("a", "b", "c", 'd"}', "e//");
  const trivia = fc.constantFrom("", " ", "\n", "\r\n\t", '/*NOTE "{,*/', "//NOTE },\n");
  const value = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.dictionary(key, fc.string()));
  const member = fc
    .tuple(trivia, key, value, trivia)
    .map(([a, name, v, b]) => `${a}${JSON.stringify(name)}: ${JSON.stringify(v)}${b}`);
  const document = fc
    .tuple(trivia, fc.array(member, { maxLength: 4 }), trivia)
    .map(([a, members, b]) => `${a}{${members.join(",")}${b}}`);
  const read = (text) => JSON.parse(JSON.stringify(parseJson(text, "test", { comments: true })));
  fc.assert(
    fc.property(
      document,
      key,
      fc.option(fc.oneof(fc.string(), fc.dictionary(key, fc.integer())), { nil: undefined }),
      (text, name, next) => {
        const edited = setJson(text, [name], next);
        expect(read(edited)).toEqual({ ...read(text), [name]: next });
        expect(edited.split("NOTE").length).toBe(text.split("NOTE").length);
      },
    ),
    { seed: 1, numRuns: 2000 },
  );
});
