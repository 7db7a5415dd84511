import { expect, test } from "vitest";
import { withValue } from "../../../src/formats/json/json.ts";
import { mergeEdits } from "../../../src/formats/merge.ts";

const merged = (base, changed, target) =>
  mergeEdits(base, changed, target).reduce((all, [path, value]) => withValue(all, path, value), target);

const rules = (allow, deny) => ({ permissions: { allow, deny } });
const server = (more) => ({ servers: { db: { command: "db", ...more } } });

test.each([
  ["the whole key", rules(["a"], ["d"]), rules(["a", "new"], ["d"]), {}, { permissions: { allow: ["new"] } }],
  ["one list", { list: ["a"] }, { list: ["a", "new"] }, {}, { list: ["new"] }],
  ["a list that the other only shortened", { list: ["a", "b"] }, { list: ["a"] }, {}, {}],
  [
    "a server, which is nothing without its command",
    server(),
    server({ env: { A: "1" } }),
    { servers: {} },
    { servers: {} },
  ],
])("where one side deleted %s, nothing old comes back", (_, base, edited, deleted, expected) => {
  expect([merged(base, edited, deleted), merged(base, deleted, edited)]).toEqual([expected, expected]);
});
