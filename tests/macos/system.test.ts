import { expect, test } from "vitest";
import { codex, gemini, withKeys, withLogins } from "../support/agents.ts";
import { noMounts, withHostName } from "../support/machine.ts";
import { sandbox } from "../support/sandbox.ts";
import { startSession } from "../support/session.ts";

test.skipIf(noMounts)(
  "after the host name has changed, a killed run is over and Gemini's runs start",
  async () => {
    const home = withKeys(withLogins(sandbox(), codex, "work", "personal"), gemini, "b");
    const earlier = withHostName(home, "on-the-train");
    earlier.aisw("exec gemini b -- true");
    const { child, end } = await startSession(earlier, "codex work");
    expect(home.status("codex").sessions).toHaveLength(1);
    child.kill("SIGKILL");
    await end();
    await expect.poll(() => home.status("codex").sessions, { timeout: 20_000 }).toEqual([]);
    home.aisw("exec gemini b -- true");
  },
);

test("a lock and a run are dead although their process id is in use again", () => {
  const home = withLogins(sandbox(), codex, "work", "personal");
  const owner = `${home.start("sleep", "60").child.pid}_${Math.floor(Date.now() / 1000) - 3600}_darwin_abc`;
  const holds = [{ tool: "codex", profile: "work", home: "shared" }];
  home.write(`.aisw/locks/${owner}`, "");
  home.write(
    `.aisw/sessions/${owner}`,
    JSON.stringify({ version: 1, started_at: "", cwd: "/", command: "codex", holds }),
  );
  home.aisw("use codex work");
  expect({ ...home.files(".aisw/locks"), ...home.files(".aisw/sessions") }).toEqual({});
});

test("init keeps bash reading .profile, and other shells too", () => {
  const home = sandbox();
  home.write(".profile", "export MINE=loaded\n");
  home.aisw("init --yes", { env: { SHELL: "/bin/bash" } });
  expect(home.exists(".bash_profile")).toBe(false);
  const show = ["-c", '. ~/.profile; echo "$MINE $AISW_SHELL_HOOK"'];
  expect([home.run("bash", show).output, home.run("sh", show).output]).toEqual(["loaded 1\n", "loaded \n"]);
  home.aisw("uninstall --yes");
  expect(home.read(".profile")).toBe("export MINE=loaded\n");
});

test("Zed's folder does not follow XDG_CONFIG_HOME", () => {
  const home = sandbox();
  home.mkdir(".config/zed");
  home.aisw("mcp add docs -- docs-server");
  home.aisw("sync --yes --target zed", { env: { XDG_CONFIG_HOME: home.mkdir("xdg") } });
  expect(home.filesContaining("context_servers").filter((path) => !path.startsWith(".aisw"))).toEqual([
    ".config/zed/settings.json",
  ]);
});
