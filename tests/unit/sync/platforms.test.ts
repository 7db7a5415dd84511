import { expect, test } from "vitest";
import { perform, pushOnly } from "../../../src/sync/sync.ts";
import { createHost } from "../../../src/system/create-host.ts";
import { homeWith } from "../../support/setup.ts";

async function syncAs(platform, folders) {
  const home = homeWith("claude");
  for (const folder of folders) home.mkdir(folder);
  home.master({ mcpServers: { docs: { command: "npx", args: ["docs"] } } });
  await perform(createHost({ platform, home: home.dir, cwd: home.dir, env: {} }), {}, pushOnly);
  return home;
}

test("on Windows, editors' files are under AppData and npx goes through cmd", async () => {
  const home = await syncAs("win32", ["AppData/Roaming/Zed", "AppData/Roaming/Code/User"]);
  expect(Object.keys(home.clientFiles())).toEqual([
    ".claude.json",
    "AppData/Roaming/Code/User/mcp.json",
    "AppData/Roaming/Zed/settings.json",
  ]);
  expect(home.servers("claude").docs).toMatchObject({ command: "cmd", args: ["/c", "npx", "docs"] });
});

test("on macOS, VS Code is under Library and Zed under .config", async () => {
  const home = await syncAs("darwin", [".config/zed", "Library/Application Support/Code - Insiders/User"]);
  expect(Object.keys(home.clientFiles())).toEqual([
    ".claude.json",
    ".config/zed/settings.json",
    "Library/Application Support/Code - Insiders/User/mcp.json",
  ]);
});
