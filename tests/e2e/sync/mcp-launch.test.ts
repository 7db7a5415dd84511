import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { claude, withLogins } from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";

test("a client's server starts while another command holds the lock and has a journal", async () => {
  const home = withLogins(sandbox(), claude, "bob", "alice");
  home.aisw("mcp add greeter -- /bin/echo hello");
  home.mkdir(".claude.lock");
  const holder = home.startAisw("use claude bob");
  await expect.poll(() => readdirSync(home.path(".aisw/locks")), { timeout: 20_000 }).toHaveLength(1);
  holder.child.kill("SIGSTOP");
  home.write(".aisw/journal.draft.json", { version: 2, steps: [], directories: [] });
  const launched = home.tryAisw("mcp launch greeter");
  holder.child.kill("SIGKILL");
  await holder;
  expect(launched).toMatchObject({ status: 0, stdout: "hello\n", stderr: "" });
});
