import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { AGENTS, claude, copilot, opencode, withLogins } from "../support/agents.ts";
import { isThorough, noFaults } from "../support/faults.ts";
import { Model } from "../support/model.ts";
import { sandbox } from "../support/sandbox.ts";

const STEPS = 40;
const SEEDS = Array.from({ length: isThorough ? 60 : 3 }, (_, index) => index + 1);
const SUBJECTS = [...AGENTS, copilot, { ...opencode, keyFlags: "--provider openai" }];

describe.skipIf(noFaults).each(SUBJECTS)("$id: every account's newest token can be found", (agent) => {
  test.each(SEEDS)("after random commands, refreshes, logins and crashes (seed %i)", (seed) => {
    const dice = fc.sample(fc.noBias(fc.nat()), {
      seed: seed * 10 + SUBJECTS.indexOf(agent),
      numRuns: STEPS * 10,
    });
    const model = new Model(sandbox(), agent, (sides) => dice.pop() % sides);
    for (let step = 0; step < STEPS; step++) model.step();
    model.findAll();
  });
});

test("replacing a profile does not write off another account that was logged in inside its home", () => {
  const home = withLogins(sandbox(), claude, "alice");
  home.evalAisw("use claude alice --state-mode isolated");
  claude.logIn(home, "carol");
  home.aisw("add claude alice --replace --api-key the-key");
  home.aisw("use claude alice");
  home.evalAisw("use claude carol");
  expect(claude.token(home)).toBe("carol-1");
});
