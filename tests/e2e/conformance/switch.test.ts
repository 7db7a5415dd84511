import { describe, expect } from "vitest";
import { HOUR } from "../../support/agents.ts";
import { FIXTURES, homeOf, promise, settingsOf, work } from "../../support/fixtures.ts";

describe.each(FIXTURES)("$id", (agent) => {
  const { id } = agent;

  promise(agent, [], "a live login is saved once, and the agent's files stay as they are", () => {
    const home = homeOf(agent);
    agent.logIn(home, "alice");
    const before = home.files();
    home.aisw(`add ${id} alice --from-live`);
    expect(home.files()).toMatchObject(before);
    expect(home.status(id)).toMatchObject({ effective_profile: "alice", active_profile_applied: true });
    expect(home.tryAisw(`add ${id} again --from-live`).stderr).toContain("already saved as");
  });

  promise(agent, [], "the newest token survives switching away and back", () => {
    const home = homeOf(agent, "bob", "alice");
    const newest = work(agent, home);
    home.aisw(`context create acme --${id} bob`);
    home.aisw("context use acme");
    expect(agent.token(home)).toBe("bob-1");
    expect(home.aisw("verify --json").json.ok).not.toBe(false);
    expect(home.aisw(`use ${id} alice`).stderr).toBe("");
    expect(agent.token(home)).toBe(newest);
    expect(home.aisw(`current ${id}`).stdout).toBe("alice\n");
  });

  promise(
    agent,
    ["keys"],
    "a key takes the login's place, and then leaves the user's bytes as they were",
    () => {
      const home = homeOf(agent, "bob", "alice");
      const before = settingsOf(agent, home);
      home.aisw(`add ${id} key --api-key the-key ${agent.keyFlags ?? ""}`);
      for (const name of ["key", "bob", "key"]) home.aisw(`use ${id} ${name}`);
      expect(home.aisw(`auth token --agent ${id}`).stdout).toBe("the-key\n");
      home.aisw(`use ${id} alice`);
      expect(agent.token(home)).toBe("alice-1");
      expect(settingsOf(agent, home)).toEqual(before);
      expect(home.filesContaining("the-key").filter((name) => !name.startsWith(".aisw/"))).toEqual([]);
    },
  );

  promise(agent, ["refresh"], "using the profile that is live does not undo its refresh", () => {
    const home = homeOf(agent, "alice");
    agent.refreshTo(home, "rotated");
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("rotated");
  });

  promise(
    agent,
    [],
    "a login made inside the agent becomes a new profile, and the active one is untouched",
    () => {
      const home = homeOf(agent, "bob", "alice");
      agent.logIn(home, "carol");
      expect(home.status(id)).toMatchObject({ active_profile: "alice", effective_profile: null });
      expect(home.aisw(`use ${id} bob`).stderr).toContain("was in no profile, so it is saved as");
      home.aisw(`use ${id} -`);
      expect(agent.token(home)).toBe("carol-1");
      home.aisw(`use ${id} alice`);
      expect(agent.token(home)).toBe("alice-1");
    },
  );

  promise(agent, ["refresh"], "a login made inside the agent goes to its own profile", () => {
    const home = homeOf(agent, "bob", "alice");
    agent.logIn(home, "bob", { token: "bob-2" });
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("alice-1");
    home.aisw(`use ${id} bob`);
    expect(agent.token(home)).toBe("bob-2");
    expect(home.profiles(id)).toEqual(["alice", "bob"]);
  });

  promise(
    agent,
    ["refresh"],
    "a token that was replaced long ago does not come back over the new one",
    () => {
      const home = homeOf(agent, "bob", "alice");
      const old = home.read(agent.tokenFile(home));
      agent.refreshTo(home, "rotated");
      home.aisw(`use ${id} alice`);
      home.write(agent.tokenFile(home), old);
      home.aisw(`use ${id} bob`);
      home.aisw(`use ${id} alice`);
      expect(agent.token(home)).toBe("rotated");
    },
  );

  promise(
    agent,
    ["refresh", "times"],
    "an old file put back from elsewhere does not replace a good login, and is kept",
    () => {
      const home = homeOf(agent, "bob", "alice");
      agent.refreshTo(home, "ancient", Date.now() - 100 * HOUR);
      const backup = /backup restore (\S+)/.exec(home.aisw(`use ${id} bob`).stderr)[1];
      home.aisw(`use ${id} alice`);
      expect(agent.token(home)).toBe("alice-1");

      home.aisw(`use ${id} bob`);
      home.aisw(`backup restore ${backup} --yes`);
      home.aisw(`use ${id} alice`);
      expect(agent.token(home)).toBe("ancient");
    },
  );

  promise(agent, ["refresh", "times"], "a refresh counts although the stored token's time is later", () => {
    const home = homeOf(agent, "bob");
    agent.logIn(home, "alice", { at: Date.now() + 5 * HOUR });
    home.aisw(`add ${id} alice --from-live`);
    agent.refreshTo(home, "rotated", Date.now() + 1000);
    home.aisw(`use ${id} bob`);
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe("rotated");
  });

  for (const content of ["{}", ""])
    promise(
      agent,
      [],
      `a store that holds ${JSON.stringify(content)} overwrites no profile and cannot be added`,
      () => {
        const home = homeOf(agent, "bob", "alice");
        home.write(agent.tokenFile(home), content);
        expect(home.tryAisw(`add ${id} new --from-live`)).toMatchObject({
          status: 1,
          stderr: expect.stringContaining("logged out"),
        });
        home.aisw(`use ${id} bob`);
        home.aisw(`use ${id} alice`);
        expect(agent.token(home)).toBe("alice-1");
      },
    );

  promise(
    agent,
    ["refresh", "oneAccount"],
    "a login without its refresh token is not stored over a whole one",
    () => {
      const home = homeOf(agent, "bob", "alice");
      home.write(agent.tokenFile(home), home.read(agent.tokenFile(home)).replace('"alice-1"', '""'));
      home.aisw(`use ${id} bob`);
      home.aisw(`use ${id} alice`);
      expect(agent.token(home)).toBe("alice-1");
    },
  );
});
