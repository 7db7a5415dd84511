import { describe, expect } from "vitest";
import { agentOf, FIXTURES, has, homeOf, promise, work } from "../../support/fixtures.ts";
import { sandbox } from "../../support/sandbox.ts";

const plainExport = (home, flags) => home.aisw(`auth export ${flags} --output - --no-password`).stdout;
const install = (home, input, flags = "") => home.aisw(`auth import --input - ${flags}`, { input });

describe.each(FIXTURES)("$id", (agent) => {
  const { id } = agent;

  promise(agent, [], "`auth token` is the live one, or a profile's newest, and changes nothing", () => {
    const home = homeOf(agent, "bob", "alice");
    const newest = work(agent, home);
    const before = home.files();
    const token = (flags = "") =>
      home.aisw(`auth token --agent ${id} ${flags}`).stdout.replace("access-", "").trim();
    expect(token()).toBe(newest);
    expect(token("--profile alice")).toBe(newest);
    expect(token("--profile bob")).toBe("bob-1");
    expect(home.files()).toEqual(before);
  });

  promise(agent, [], "every profile moves to another machine with its newest token", () => {
    const home = homeOf(agent, "bob", "alice");
    const newest = work(agent, home);
    const other = homeOf(agent);
    install(other, plainExport(home, "--all"));
    for (const [name, token] of [
      ["alice", newest],
      ["bob", "bob-1"],
    ]) {
      other.aisw(`use ${id} ${name}`);
      expect(agent.token(other)).toBe(token);
    }
  });

  promise(
    agent,
    ["refresh"],
    "an export holds the newest token, installs elsewhere, and its removal leaves no copy",
    () => {
      const home = homeOf(agent, "alice");
      agent.refreshTo(home, "rotated");
      home.write("out.json", "older", 0o664);
      const { stderr } = home.aisw(`auth export --agent ${id} --output out.json`, {
        env: { AISW_PASSWORD: "pass wörd" },
      });
      expect(stderr.includes("one machine at a time")).toBe(has(agent, "oneAccount"));
      expect(home.mode("out.json")).toBe(0o600);
      expect(home.read("out.json")).not.toContain("rotated");

      const runner = sandbox();
      runner.aisw(`auth install-credentials --agent ${id} --password-stdin`, {
        input: "pass wörd\r\n",
        env: { [`AX_${id.toUpperCase()}_CREDENTIALS`]: home.read("out.json") },
      });
      expect(agent.token(runner)).toBe("rotated");
      expect(runner.profiles(id)).toEqual([]);
      runner.aisw(`auth remove-credentials --agent ${id}`);
      expect(runner.filesContaining("rotated")).toEqual([]);
      expect(runner.aisw("auth list").stdout).not.toContain("\tauthenticated");
    },
  );

  promise(agent, [], "logging out saves the newest token first", () => {
    const home = homeOf(agent, "alice");
    const newest = work(agent, home);
    home.aisw(`auth remove-credentials --agent ${id}`);
    expect(agent.token(home)).toBeUndefined();
    expect(home.status(id).active_profile).toBeNull();
    home.aisw(`use ${id} alice`);
    expect(agent.token(home)).toBe(newest);
  });

  for (const isSaved of [true, false])
    promise(
      agent,
      ["refresh"],
      `an import keeps a newer token that is ${isSaved ? "a profile's" : "only live"}, unless --replace`,
      () => {
        const home = homeOf(agent);
        agent.logIn(home, "alice");
        if (isSaved) home.aisw(`add ${id} alice --from-live`);
        const old = plainExport(home, `--agent ${id}`);
        agent.refreshTo(home, "rotated");
        expect(install(home, old).stderr).toContain("keeps it");
        expect(agent.token(home)).toBe("rotated");
        install(home, old, "--replace");
        expect(agent.token(home)).toBe("alice-1");
        expect(home.profiles(id)).toHaveLength(Number(isSaved));
      },
    );

  promise(agent, ["runs", "refresh"], "--config-dir installs and removes there only", () => {
    const home = homeOf(agent, "alice", "bob");
    const folder = `elsewhere/${agentOf(agent).isolation.folderName ?? "any"}`;
    const copies = () => home.filesContaining("alice-1").filter((name) => !name.startsWith(".aisw/"));
    const before = copies();
    install(home, plainExport(home, `--agent ${id} --profile alice`), `--config-dir ${folder}`);
    expect(copies().length).toBeGreaterThan(before.length);
    expect(home.status(id)).toMatchObject({ active_profile: "bob", effective_profile: "bob" });
    home.aisw(`auth remove-credentials --agent ${id} --config-dir ${folder}`);
    expect(copies()).toEqual(before);
    expect(agent.token(home)).toBe("bob-1");
  });
});
