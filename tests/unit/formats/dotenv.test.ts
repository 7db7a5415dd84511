import { expect, test } from "vitest";
import { readDotenv, removeFromDotenv } from "../../../src/formats/dotenv.ts";

test.each([
  ["KEY=a", "a"],
  ["\uFEFFKEY=a\r\nB=1", "a"],
  ["  export KEY = 'a # b' # note", "a # b"],
  ["KEY=a # note", "a"],
  ["KEY=a\nKEY=b", "b"],
  ["# KEY=a\nOTHER_KEY=b", undefined],
  ['PEM="x\nKEY=inside\n"', undefined],
])("%j", (text, value) => {
  expect(readDotenv(text, "KEY")).toBe(value);
  expect(readDotenv(removeFromDotenv(text, "KEY"), "KEY")).toBeUndefined();
});

test("removing a variable keeps the rest", () => {
  expect(removeFromDotenv("\uFEFFKEY=a\r\n# note\r\nB=1", "KEY")).toBe("\uFEFF# note\r\nB=1");
});
