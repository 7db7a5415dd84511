// What the tests have had a real client confirm. The manual's marks are made from these records.

import { expect, onTestFinished, test } from "vitest";

const confirmed = new Set();

/** Notes a claim about a client, such as "skills", if the running test passes. */
export function checks(client, ...claims) {
  onTestFinished(({ task }) => {
    if (task.result.state === "pass") for (const claim of claims) confirmed.add(`${client} ${claim}`);
  });
}

/** Comes last in a file of tests. To rewrite its record: npm run test:clients -- <file> --update */
export function recordChecks(name) {
  test("the record of what these tests confirm is current", () =>
    expect(`${[...confirmed].sort().join("\n")}\n`).toMatchFileSnapshot(`checked/${name}.txt`));
}
