import { expect, test } from "vitest";
import { recordUsage } from "../../../src/accounts/usage/record.ts";
import { claude as agent } from "../../../src/agents/claude/index.ts";
import { usage } from "../../../src/agents/claude/usage.ts";
import { createHost } from "../../../src/system/create-host.ts";
import { claude, withLogins } from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";

test("on macOS, figures are recorded without the Keychain, once a switch has reached the session", () => {
  const home = withLogins(sandbox(), claude, "bob", "alice");
  const host = createHost({ platform: "darwin", env: home.env, cwd: home.dir, keyrings: undefined });
  const record = (used) => {
    const input = {
      cost: { total_duration_ms: 1000, total_api_duration_ms: 500 },
      rate_limits: { five_hour: { used_percentage: used } },
    };
    recordUsage(host, agent, usage.statusLine, input);
    return home.aisw("usage claude --json").json.map(({ windows }) => windows[0]?.used_percent);
  };
  expect(record(1)).toEqual([undefined, undefined]);

  home.editJson(".aisw/config.json", (registry) => {
    registry.profiles.claude.alice.copies.default.at -= 60_000;
  });
  expect(record(2)).toEqual([2, undefined]);

  claude.logIn(home, "bob");
  expect(record(3)).toEqual([2, undefined]);
});
