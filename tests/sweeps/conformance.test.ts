import fc from "fast-check";
import { describe, expect } from "vitest";
import { isThorough, noFaults, sweep } from "../support/faults.ts";
import { FIXTURES, has, homeOf, promise, settingsOf, work } from "../support/fixtures.ts";
import { Model } from "../support/model.ts";
import { startSession } from "../support/session.ts";

const SLOW = 600_000;
const STEPS = 40;
const SEEDS = Array.from({ length: isThorough ? 60 : 3 }, (_, index) => index + 1);

function dice(seed) {
  const throws = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: STEPS * 10 });
  return (sides) => throws.pop() % sides;
}

describe.skipIf(noFaults).each(FIXTURES)("$id", (agent) => {
  const { id } = agent;
  const seedOf = (seed) => seed * 100 + FIXTURES.indexOf(agent);

  for (const [command, needs] of [
    [`use ${id} bob`, []],
    [`add ${id} key --api-key the-key --set-active ${agent.keyFlags ?? ""}`, ["keys"]],
    [`use ${id} bob --state-mode isolated --emit-env`, ["isolation"]],
    [`rename ${id} alice renamed`, []],
    [`remove ${id} alice --force --yes`, []],
    [`auth remove-credentials --agent ${id}`, []],
  ])
    promise(
      agent,
      needs,
      `${command}, stopped at any step, is wholly done or not at all`,
      () => {
        const home = homeOf(agent, "bob", "alice");
        home.aisw(`use ${id} alice`);
        home.editJson(".aisw/config.json", (config) => Object.assign(config.settings, { max_backups: 1 }));
        work(agent, home);
        sweep(home, command);
      },
      SLOW,
    );

  for (const seed of SEEDS) {
    promise(
      agent,
      [],
      `every newest token is found after random commands, logins and crashes (seed ${seed})`,
      () => {
        const model = new Model(homeOf(agent), agent, dice(seedOf(seed)));
        for (let step = 0; step < STEPS; step++) model.step();
        model.findAll();
      },
    );

    promise(
      agent,
      [],
      `each switch and run hands out the newest token, and the user's bytes come back (seed ${seed})`,
      async () => {
        const users = ["carol", "bob", "alice"];
        const home = homeOf(agent, ...users);
        const before = settingsOf(agent, home);
        const newest = Object.fromEntries(users.map((user) => [user, `${user}-1`]));
        if (has(agent, "keys")) home.aisw(`add ${id} key --api-key the-key ${agent.keyFlags ?? ""}`);
        const random = dice(seedOf(seed));
        const story = [];
        const workIn = (where, user) => {
          expect(agent.token(where), story.join("\n")).toBe(newest[user]);
          if (!agent.refreshTo || random(2)) return;
          newest[user] = `${user}-${story.length + 1}`;
          agent.refreshTo(where, newest[user]);
        };
        const modes = [has(agent, "runs") && "shared", has(agent, "isolation") && "isolated"].filter(Boolean);
        for (let step = 0; step < STEPS / 2; step++) {
          const user = users[random(users.length)];
          const mode = [...modes, "use", "use", "key"][random(modes.length + 3)];
          story.push(`${mode} ${user}`);
          if (mode === "key" && has(agent, "keys")) home.aisw(`use ${id} key`);
          else if (modes.includes(mode)) {
            const session = await startSession(home, `${id} ${user} --state-mode ${mode}`);
            workIn(session.inside, user);
            await session.end();
          } else {
            home.aisw(`use ${id} ${user}`);
            workIn(home, user);
          }
        }
        home.aisw(`use ${id} alice`);
        expect(settingsOf(agent, home), story.join("\n")).toEqual(before);
      },
    );
  }
});
