import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { expect, test } from "vitest";
import { statements } from "../../../src/cli/shell/statements.ts";
import { lacks, sandbox } from "../../support/sandbox.ts";

const values = fc.sample(fc.string({ unit: fc.constantFrom(..."a '\"\\$`(){};&|!*~#\n\t’‘é") }), {
  seed: 1,
  numRuns: 200,
});
const variables = Object.fromEntries(values.map((value, index) => [`V${index}`, value]));

test.skipIf(lacks("zsh", "fish")).each(["bash", "zsh", "fish"])(
  "%s reads back every value as it was",
  (shell) => {
    const { stdout } = spawnSync(shell, ["-c", `${statements(shell, variables)}env -0`], {
      env: sandbox().env,
      encoding: "utf8",
    });
    expect(Object.fromEntries(stdout.split("\0").map((line) => line.split(/=(.*)/s)))).toMatchObject(
      variables,
    );
  },
);

// This applies PowerShell's documented rule: a single-quoted string ends
// at any kind of single quote, unless that quote is doubled.
test("a PowerShell string ends only where the value does", () => {
  for (const value of values) {
    const [, body, rest] = /^\$env:V = '((?:[^'‘’‚‛]|['‘’‚‛]{2})*)['‘’‚‛](.*)$/s.exec(
      statements("pwsh", { V: value }),
    );
    expect([body.replace(/['‘’‚‛](['‘’‚‛])/g, "$1"), rest]).toEqual([value, "\n"]);
  }
});
