import fc from "fast-check";
import { expect, test } from "vitest";
import { fits, overlap } from "../../../src/formats/rule-patterns.ts";
import {
  formatRule,
  formatRuleList,
  mergePermissions,
  parseRule,
  parseRuleList,
} from "../../../src/formats/rules.ts";
import { findCalls } from "../../../src/formats/starlark.ts";
import { parseKeyPath } from "../../../src/settings/values.ts";
import { AiswError } from "../../../src/system/errors.ts";

const SEEDED = { seed: 7, numRuns: 3000 };
const textOf = (...pieces) => fc.string({ unit: fc.constantFrom(...pieces), maxLength: 10 });

function orError(action) {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof AiswError)) throw error;
  }
}

test("a list is split at commas, and each rule gets its usual spelling", () => {
  expect(parseRuleList(" Read, bash:*,bash:cut -d\\, *,write:./src/,mcp:db:*,webfetch:A.com,read,")).toEqual([
    "read",
    "bash",
    "bash:cut -d, *",
    "write:src/**",
    "mcp:db",
    "webfetch:a.com",
  ]);
});

test.each([
  ["edit", 1],
  ["Bash(git *)", 5],
  ["bash:", 6],
  ["bash:curl * | sh", 13],
  ["bash:a\nb", 7],
  ["read:src/../x", 10],
  ["read:**.env", 6],
  ["write:*.{js}", 9],
  ["grep:x", 6],
  ["webfetch:https://a.com", 15],
  ["webfetch:a.*.com", 12],
  ["mcp", 4],
  ["bash:git push:*", 14],
  ["read:.env,bash:rm *", 11],
  ["read:.env write:.env", 11],
  ["read:.env, grep", 12],
  ["bash:rm * bash:dd *", 11],
  ["bash:npm test,read:.env", 15],
  ["bash:npm test read:.env", 15],
  ["mcp:a:b:c", 8],
])("%j is refused at column %i", (text, column) => {
  expect(() => parseRule(text)).toThrow(new RegExp(`column ${column}\\b`));
});

test("Claude's spelling of a prefix is refused with the right one", () => {
  expect(() => parseRule("bash:git push:*")).toThrow("'bash:git push *'");
});

test.each([
  "bash:npm run write:docs",
  "bash:gh auth refresh -s read:org",
  "bash:echo 'a,read:b'",
  "read:to read",
])("%s is one rule", (text) => expect(formatRule(parseRule(text))).toBe(text));

test("the strictest list keeps a rule, however it is spelled", () => {
  const merged = mergePermissions(
    { allow: ["bash:*", "read", "glob"], deny: ["grep"] },
    { ask: ["read", "grep"], deny: ["bash"] },
  );
  expect(merged).toEqual({ allow: ["glob"], ask: ["read"], deny: ["grep", "bash"] });
});

test("any text is an error, or a rule that survives being printed in a list", () => {
  const start = fc.constantFrom("read:", "write:", "bash:", "webfetch:", "mcp:", "glob", "");
  const rest = fc.oneof(textOf(..."a *./~:,\\\"'|", "**", "./"), fc.string({ unit: "binary" }));
  fc.assert(
    fc.property(start, rest, (...parts) => {
      const rule = orError(() => formatRule(parseRule(parts.join(""))));
      if (rule) expect(parseRuleList(formatRuleList([rule, "grep"]))[0]).toBe(rule);
    }),
    SEEDED,
  );
});

test("two command rules that fit the same command overlap", () => {
  const pattern = textOf(..."ab*");
  fc.assert(
    fc.property(pattern, pattern, textOf(..."ab"), (a, b, command) => {
      expect(fits(a, command)).toBe(new RegExp(`^${a.replaceAll("*", ".*")}$`).test(command));
      if (fits(a, command) && fits(b, command))
        expect(overlap({ tool: "bash", pattern: a }, { tool: "bash", pattern: b })).toBe(true);
    }),
    SEEDED,
  );
});

test.each([
  ["bash:git *", "bash:git", true],
  ["bash:git *", "bash:gitk *", false],
  ["read:src/**", "read:.env", true],
  ["read:src/**", "read:docs/**", false],
  ["read:src", "read:src/a/b", true],
  ["mcp:db", "mcp:db:drop", true],
  ["mcp:db", "mcp:db2", false],
])("%s and %s overlap: %s", (a, b, expected) => {
  expect(overlap(parseRule(a), parseRule(b))).toBe(expected);
});

test("Starlark calls in comments and strings are not calls, and indented ones are not read", () => {
  const text = `# a(x=1)\ns = """\nb(x=1)\n"""\nc(x=['1', "#)",],)\nfor y in z:\n  d(x=1)\ne(x=y)\n`;
  expect(findCalls(text).map(({ name, values }) => [name, values?.get("x")])).toEqual([
    ["c", ["1", "#)"]],
    ["d", undefined],
    ["e", undefined],
  ]);
});

test("any text gives Starlark calls that lie inside it, and a key path or an error", () => {
  fc.assert(
    fc.property(textOf(..."a()[]=,.\"'\\#\n", '"""', "f(x=["), (text) => {
      for (const { name, start, end } of findCalls(text))
        expect(text.slice(start, end)).toMatch(new RegExp(`^${name}.*\\)$`, "s"));
      expect(orError(() => parseKeyPath(text))).not.toEqual([]);
    }),
    SEEDED,
  );
});
