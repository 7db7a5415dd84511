import { describe, expect } from "vitest";
import { FIXTURES, has, homeOf, promise, settingsOf, work } from "../../support/fixtures.ts";

describe.each(FIXTURES)("$id", (agent) => {
  const { id } = agent;

  promise(agent, [], "a renamed profile stays active, and keeps its newest token", () => {
    const home = homeOf(agent, "bob", "alice");
    const newest = work(agent, home);
    expect(home.aisw(`rename ${id} alice Alice --json`).json.result).toMatchObject({
      backup_ids: [expect.any(String)],
      old_name: "alice",
      new_name: "Alice",
      was_active: true,
    });
    expect(home.status(id).effective_profile).toBe("Alice");
    for (const name of ["bob", "Alice"]) home.aisw(`use ${id} ${name}`);
    expect(agent.token(home)).toBe(newest);
  });

  promise(agent, ["isolation"], "a renamed profile's own home moves with it", () => {
    const home = homeOf(agent, "alice");
    home.evalAisw(`use ${id} alice --state-mode isolated`);
    const newest = work(agent, home);
    home.write(`.aisw/profiles/${id}/alice/history.jsonl`, "chat");
    home.aisw(`rename ${id} alice other`);
    home.evalAisw(`use ${id} other`);
    expect(agent.token(home)).toBe(newest);
    expect(home.read(`.aisw/profiles/${id}/other/history.jsonl`)).toBe("chat");
  });

  promise(
    agent,
    [],
    "a removed profile stays away, and comes back from its backup with its newest token",
    () => {
      const home = homeOf(agent, "bob", "alice");
      home.aisw(`edit ${id} alice --label Mine`);
      const newest = work(agent, home);
      const { result } = home.aisw(`remove ${id} alice --force --yes --json`).json;
      expect(result).toMatchObject({
        remaining_profiles: ["bob"],
        removed_profile: "alice",
        was_active: true,
      });
      expect(home.exists(`.aisw/profiles/${id}/alice`)).toBe(false);
      expect(agent.token(home)).toBe(newest);
      home.aisw(`use ${id} bob`);
      expect(home.profiles(id)).toEqual(["bob"]);

      const restore = `backup restore ${result.backup_ids[0]}`;
      const before = home.files();
      expect(home.aisw(`${restore} --dry-run`).stdout).toContain(`Would restore ${id}/alice`);
      expect(home.files()).toEqual(before);
      expect(home.aisw(`${restore} --yes --json`).json).toMatchObject({
        command: "backup_restore",
        result: { activated: false, next_action: `aisw use ${id} alice`, restored: [{ profile: "alice" }] },
      });
      expect(agent.token(home)).toBe("bob-1");
      home.aisw(`use ${id} alice`);
      expect(agent.token(home)).toBe(newest);
      expect(home.aisw("list").stdout).toContain("Mine");
    },
  );

  promise(agent, ["refresh"], "a restore keeps a newer token of the same account", () => {
    const home = homeOf(agent, "bob", "alice");
    const backup = home.aisw("backup create --json").json.result.backup_id;
    agent.refreshTo(home, "rotated");
    expect(home.aisw(`backup restore ${backup} --yes`).stderr).toContain("keeps its account's newer token");
    for (const name of ["bob", "alice"]) home.aisw(`use ${id} ${name}`);
    expect(agent.token(home)).toBe("rotated");
  });

  promise(agent, [], "uninstalling leaves the agent logged in, with its settings", () => {
    const home = homeOf(agent, "bob", "alice");
    const before = settingsOf(agent, home);
    const outside = { ...home.env };
    if (has(agent, "isolation")) home.evalAisw(`use ${id} alice --state-mode isolated`);
    const newest = work(agent, home);
    home.aisw("uninstall --remove-data --yes");
    home.env = outside;
    expect(home.exists(".aisw")).toBe(false);
    expect(agent.token(home)).toBe(newest);
    expect(settingsOf(agent, home)).toEqual(before);
  });
});
