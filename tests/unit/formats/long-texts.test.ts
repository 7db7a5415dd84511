import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { sha256 } from "../../../src/system/crypto.ts";
import { createSynced, holdsText } from "../../../src/system/files/files.ts";
import { sandbox } from "../../support/sandbox.ts";

// With and without the letter in front, an emoji lies across every place where a piece could end.
test.each(["", "a"])("a long text is hashed, written and compared whole (%#)", (lead) => {
  const text = `${lead}${"🙂".repeat(600_000)}€`;
  const home = sandbox();
  const path = home.path("long");
  createSynced(path, text, path);
  expect(home.read(path) === text).toBe(true);
  expect(sha256(text)).toBe(createHash("sha256").update(text).digest("hex"));
  const others = [text, `${text} `, text.slice(0, -1), `${text.slice(0, -1)}₭`];
  expect(others.map((other) => holdsText(path, other))).toEqual([true, false, false, false]);
  expect(holdsText(home.path("missing"), text)).toBe(false);
});
