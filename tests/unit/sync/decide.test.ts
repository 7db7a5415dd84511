import { expect, test } from "vitest";
import { decide } from "../../../src/sync/ownership/decide.ts";

const recorded = { entry: "entry", item: "item" };
const own = { ...recorded, isOwn: true };
const holding = { ...own, isHolding: true };
const [same, changed] = ["item", "newer"].map((item) => ({ item, state: "wanted" }));
const [intact, edited] = [{ entry: "entry" }, { entry: "edited" }];
const conflict = (cause) => ({ action: "conflict", cause });

test.each([
  ["a new item", undefined, same, undefined, "write"],
  ["nothing changed", recorded, same, { ...intact, isSame: true }, "record"],
  ["the master changed", recorded, changed, intact, "write"],
  ["the master changed what the user wrote", own, changed, intact, "write"],
  ["the client changed", recorded, same, edited, "carry"],
  ["both changed to the same", recorded, changed, { ...edited, isSame: true }, "record"],
  ["both changed alike", recorded, changed, { ...edited, isAlike: () => true }, "accept"],
  ["both changed otherwise", recorded, changed, edited, conflict("edited")],
  [
    "aisw's own copy is brought into its spelling",
    recorded,
    changed,
    { ...intact, isAlike: () => true },
    "write",
  ],
  ["the user's spelling stays", own, same, { ...intact, isAlike: () => true }, "accept"],
  ["the two were never the same", undefined, same, edited, conflict("different")],
  [
    "only the name is that of an item from before",
    { ...own, isOrphan: true },
    same,
    intact,
    conflict("different"),
  ],
  ["the user's link", own, changed, { ...intact, isLink: true }, conflict("link")],
  ["a setting was edited", { entry: "entry" }, { state: "wanted" }, edited, conflict("edited")],
  [
    "a preset replaces the user's own",
    undefined,
    { state: "borrowed" },
    edited,
    { action: "write", holds: true },
  ],
  ["a second preset replaces the first one's", holding, { state: "borrowed" }, intact, "write"],
  ["the master dropped it", recorded, { state: "dropped" }, intact, "remove"],
  ["the master dropped what was edited", recorded, { state: "dropped" }, edited, conflict("edited")],
  ["the client is no longer synced", own, { state: "withheld" }, intact, "release"],
  ["a preset hides the user's own", own, { state: "hidden" }, intact, { action: "remove", holds: true }],
  ["the master dropped what was set aside", holding, { state: "dropped" }, undefined, "release"],
  ["it is kept from this client", own, { state: "excepted" }, intact, "remove"],
])("in any master: %s", (_case, recorded, master, client, outcome) => {
  for (const isTwoWay of [false, true]) {
    const { holds, ...decision } = decide({ recorded, master, client, isTwoWay });
    expect({ ...decision, ...(holds && { holds }) }).toEqual(
      typeof outcome === "string" ? { action: outcome } : outcome,
    );
  }
});

test.each([
  ["the client removed it", recorded, same, undefined, "write", "ask"],
  ["the master dropped what the user wrote", own, { state: "dropped" }, intact, "release", "remove"],
])("where edits count on every side: %s", (_case, recorded, master, client, oneWay, twoWay) => {
  const actions = [false, true].map((isTwoWay) => decide({ recorded, master, client, isTwoWay }).action);
  expect(actions).toEqual([oneWay, twoWay]);
});
