import { describe, expect } from "vitest";
import { FIXTURES, has, homeOf, promise, settingsOf, work } from "../../support/fixtures.ts";
import { startSession } from "../../support/session.ts";

describe.each(FIXTURES)("$id", (agent) => {
  const { id } = agent;

  for (const [mode, needs] of [
    ["shared", "runs"],
    ["isolated", "isolation"],
  ])
    promise(
      agent,
      [needs],
      `a ${mode} run has its own login, and its newest token is saved back`,
      async () => {
        const home = homeOf(agent, "alice", "bob");
        const before = settingsOf(agent, home);
        const session = await startSession(home, `${id} alice --state-mode ${mode}`);
        expect(agent.token(session.inside)).toBe("alice-1");
        expect(agent.token(home)).toBe("bob-1");
        expect(session.inside.status(id, { cwd: "project" })).toMatchObject({
          effective_profile: "alice",
          warnings: [],
        });
        const newest = work(agent, session.inside);
        expect(await session.end()).toMatchObject({ status: 0, stderr: "" });
        expect(home.status(id)).toMatchObject({ active_profile: "bob", state_mode: "shared", sessions: [] });
        expect(settingsOf(agent, home)).toEqual(before);
        expect(home.profiles(id)).toEqual(["alice", "bob"]);
        home.aisw(`use ${id} alice`);
        expect(agent.token(home)).toBe(newest);
      },
    );

  promise(
    agent,
    ["isolation", "refresh"],
    "a refresh in an isolated run of the live profile reaches the default home",
    async () => {
      const home = homeOf(agent, "alice");
      const session = await startSession(home, `${id} alice --state-mode isolated`);
      agent.refreshTo(session.inside, "rotated");
      await session.end();
      expect(agent.token(home)).toBe("rotated");
    },
  );

  promise(agent, [], "the profile that is live runs in the default home, and holds it", async () => {
    const home = homeOf(agent, "alice", "bob");
    const session = await startSession(home, `${id} bob`);
    expect(agent.tokenFile(session.inside)).toBe(agent.tokenFile(home));
    expect(home.tryAisw(`use ${id} alice`).stderr).toMatch(
      /running as .*bob.*would change its account.*--force/s,
    );
    home.aisw(`use ${id} bob`);
    home.aisw(`use ${id} alice --force`);
    expect(agent.token(home)).toBe("alice-1");
  });

  promise(agent, ["runs"], "a running profile is listed, and cannot be removed or renamed", async () => {
    const home = homeOf(agent, "alice", "bob");
    const session = await startSession(home, `${id} alice`);
    expect(home.status(id).sessions).toMatchObject([
      { profile: "alice", pid: session.child.pid, command: "sh" },
    ]);
    if (has(agent, "refresh") && has(agent, "oneAccount"))
      expect(home.tryAisw(`use ${id} alice`).stderr).toContain("second copy");
    for (const command of [
      `remove ${id} alice --yes --force`,
      `rename ${id} alice other`,
      "uninstall --remove-data --yes",
    ])
      expect(home.tryAisw(command).stderr).toContain("is in use by sh");
    await session.end();
    home.aisw(`rename ${id} alice other`);
    expect(agent.token((await startSession(home, `${id} other`)).inside)).toBe("alice-1");
  });

  promise(
    agent,
    ["isolation", "refresh"],
    "a refresh in the profile's own home reaches the default home",
    () => {
      const home = homeOf(agent, "bob", "alice");
      const outside = { ...home.env };
      home.evalAisw(`use ${id} alice --state-mode isolated`);
      agent.refreshTo(home, "rotated");
      home.evalAisw(`use ${id} bob`);
      expect(agent.token(home)).toBe("bob-1");
      home.env = outside;
      expect(agent.token(home)).toBe("rotated");
    },
  );

  promise(agent, ["isolation"], "another login made inside a profile's own home destroys nothing", () => {
    const home = homeOf(agent, "alice", "bob");
    home.evalAisw(`use ${id} alice --state-mode isolated`);
    agent.logIn(home, "carol");
    home.evalAisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("alice-1");
    home.evalAisw(`use ${id} ${home.profiles(id).find((name) => !["alice", "bob"].includes(name))}`);
    expect(agent.token(home)).toBe("carol-1");
  });

  promise(agent, ["isolation", "refresh", "times"], "when both copies have moved on, both are kept", () => {
    const home = homeOf(agent, "alice");
    const outside = { ...home.env };
    home.evalAisw(`use ${id} alice --state-mode isolated`);
    agent.refreshTo(home, "in-own-home");
    home.env = outside;
    agent.refreshTo(home, "in-default-home");
    expect(home.aisw(`use ${id} alice`).stderr).toContain("not certain which is newer");
    expect(agent.token(home)).toBe("in-default-home");
    expect(home.filesContaining("in-own-home").join()).toContain("backups");
  });
});
