import { expect, test } from "vitest";
import { AGENTS } from "../../src/agents/index.ts";
import { FIXTURES } from "../support/fixtures.ts";

test("every agent has a fixture for the conformance suite", () => {
  expect(FIXTURES.map(({ id }) => id).sort()).toEqual(AGENTS.map(({ id }) => id).sort());
});

test.each(FIXTURES)("$id's fixture acts out all that the suite asks of it", (fixture) => {
  for (const action of ["logIn", "token", "tokenFile"])
    expect(fixture[action], action).toBeTypeOf("function");
  expect(Object.keys(fixture.kept)).not.toEqual([]);
});
