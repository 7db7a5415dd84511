import { createHash } from "node:crypto";
import { expect, test, vi } from "vitest";
import { keychainItems } from "../../src/agents/claude/paths.ts";
import { run } from "../../src/cli/run.ts";
import { createHost } from "../../src/system/host.ts";
import { claude } from "../support/agents.ts";
import { ROOT, sandbox } from "../support/sandbox.ts";

const printed = vi.hoisted(() => []);
vi.mock("../../src/system/terminal.ts", async (original) => ({
  ...(await original()),
  print: (_, text) => printed.push(text),
}));

const LOGIN = "Claude Code-credentials/me";

function mac() {
  const home = sandbox();
  home.install("security", home.read(`${ROOT}/tests/support/security.cjs`));
  const file = home.write("../keychain.json", { items: {}, commandLines: [] });
  const { security } = createHost().keyrings;
  const env = { ...home.env, USER: "me", KEYCHAIN_FILE: file };
  const host = createHost({ platform: "darwin", env, cwd: home.dir, keyrings: { security } });
  return Object.assign(home, {
    keychain: () => home.readJson(file),
    editKeychain: (edit) => home.editJson(file, edit),
    async cli(command) {
      printed.length = 0;
      return { status: await run(host, command.split(" ")), output: printed.join("") };
    },
    logIn(user, rest = {}) {
      this.editKeychain(({ items }) =>
        Object.assign(items, {
          [LOGIN]: JSON.stringify({ claudeAiOauth: claude.credentials(`${user}-1`), ...rest }),
        }),
      );
      home.write(".claude.json", { oauthAccount: claude.details(user) });
    },
  });
}

test("Claude's Keychain items are switched, and small secrets never appear in arguments", async () => {
  const home = mac();
  home.logIn("alice");
  await home.cli("add claude alice --from-live");
  await home.cli("add claude work --api-key the-key --set-active");
  expect(home.keychain().items).toEqual({ "Claude Code/me": "the-key" });
  expect(claude.key(home)).toBeUndefined();
  await home.cli("use claude alice");
  expect(home.keychain().items).toEqual({ [LOGIN]: expect.stringContaining("alice-1") });
  expect(home.exists(".claude/.credentials.json")).toBe(false);
  expect(home.keychain().commandLines.join()).not.toContain("-X");
  expect((await home.cli("list")).output).toMatch(/alice@example\.com.* file/);
});

test("credentials over 2 KB, with text that is not ASCII, are stored whole", async () => {
  const home = mac();
  const mcpOAuth = { café: "x".repeat(5000) };
  for (const user of ["alice", "bob"]) {
    home.logIn(user, { mcpOAuth });
    await home.cli(`add claude ${user} --from-live`);
  }
  expect((await home.cli("use claude alice")).status).toBe(0);
  expect(JSON.parse(home.keychain().items[LOGIN])).toMatchObject({
    mcpOAuth,
    claudeAiOauth: { refreshToken: "alice-1" },
  });
});

test("a refusal changes nothing, and what security printed is not shown", async () => {
  const home = mac();
  home.logIn("alice");
  await home.cli("add claude work --api-key the-key");
  home.editKeychain((keychain) => Object.assign(keychain, { readOnly: true }));
  const [files, { items }] = [home.files(), home.keychain()];
  const { status, output } = await home.cli("use claude work");
  expect([status, output]).toEqual([1, expect.stringContaining("Keychain is locked or refused")]);
  expect(output).not.toContain("the-key");
  expect([home.files(), home.keychain().items]).toEqual([files, items]);
});

test("the fallback file follows the Keychain, and a login that only it held is saved", async () => {
  const home = mac();
  home.write(".claude/.credentials.json", { claudeAiOauth: claude.credentials("shadowed") });
  home.logIn("alice");
  await home.cli("add claude alice --from-live");
  await home.cli("use claude alice");
  expect(claude.token(home)).toBe("alice-1");
  expect(home.filesContaining("shadowed")).toEqual([".aisw/profiles/claude/login/.credentials.json"]);
});

test("an isolated profile's item follows a rename, and goes with the profile", async () => {
  const home = mac();
  const item = (name) =>
    `Claude Code-${createHash("sha256")
      .update(home.path(`.aisw/profiles/claude/${name}`))
      .digest("hex")
      .slice(0, 8)}/me`;
  await home.cli("add claude work --api-key the-key");
  await home.cli("use claude work --state-mode isolated --emit-env");
  await home.cli("rename claude work job");
  expect(home.keychain().items).toEqual({ [item("job")]: "the-key" });
  await home.cli("remove claude job --force --yes");
  expect(home.keychain().items).toEqual({});
});

test("the item's suffix is Claude's hash of the configuration directory", () => {
  const env = { USER: "me", CLAUDE_CONFIG_DIR: "/Users/me/.claude-work" };
  expect(keychainItems(createHost({ platform: "darwin" }), env).credentials.service).toBe(
    "Claude Code-credentials-1e91dd84",
  );
});
