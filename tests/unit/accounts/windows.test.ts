import { lstatSync } from "node:fs";
import { expect, test } from "vitest";
import { defaultHome, homeAt } from "../../../src/accounts/homes/homes.ts";
import { linkShared } from "../../../src/accounts/runs/links.ts";
import { claude } from "../../../src/agents/claude/index.ts";
import { createHost } from "../../../src/system/create-host.ts";
import { sandbox } from "../../support/sandbox.ts";

test("on Windows a file is shared by hard link, which is renewed after an editor replaces the file", () => {
  const home = sandbox();
  const host = createHost({ platform: "win32", env: { USERPROFILE: home.dir } });
  const machine = { host, root: home.path(".aisw") };
  const share = () =>
    linkShared(host, homeAt(machine, claude, home.path("run")), defaultHome(machine, claude));
  home.write(".claude/CLAUDE.md", "first");
  share();
  expect(lstatSync(home.path("run/CLAUDE.md")).nlink).toBe(2);
  home.delete(".claude/CLAUDE.md");
  home.write(".claude/CLAUDE.md", "second");
  share();
  expect(home.read("run/CLAUDE.md")).toBe("second");
});
