import fc from "fast-check";
import { expect, test } from "vitest";
import { editJsonText } from "../../../src/formats/json/edit.ts";
import { editJsonParts } from "../../../src/formats/json/parts.ts";

const history = { note: "🙂".repeat(5000), list: [1, 2] };

test("the parts make the same text as a plain edit", () => {
  const key = fc.constantFrom("a", "b", "c", "d");
  const document = fc.dictionary(key, fc.constantFrom(history, { x: 1 }, "text", "x".repeat(9000)));
  const value = fc.option(fc.jsonValue({ maxDepth: 1 }), { nil: undefined });
  const edits = fc.array(fc.tuple(fc.array(key, { minLength: 1, maxLength: 2 }), value), { maxLength: 3 });
  const layouts = fc.constantFrom(
    (content) => JSON.stringify(content),
    (content) => `\uFEFF${JSON.stringify(content, null, "\t")}\n`.replaceAll("\n", "\r\n"),
    (content) => `/* \0 */ ${JSON.stringify(content, null, 2)}`,
  );
  const property = fc.property(document, layouts, edits, (content, layout, changes) => {
    const text = layout(content);
    expect(editJsonParts(text, changes).join("")).toBe(editJsonText(text, changes));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("a large value that no edit touches is a part of its own", () => {
  const parts = editJsonParts(JSON.stringify({ a: 1, history }), [[["a"], 2]]);
  expect(parts).toEqual(['{"a":2,"history":', JSON.stringify(history), "}"]);
});
