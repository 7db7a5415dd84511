import { describe, expect, test } from "vitest";
import { claude, codex, opencode, withKeys, withLogins } from "../../support/agents.ts";
import { isMac, sandbox } from "../../support/sandbox.ts";
import { startSession } from "../../support/session.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

const blank = (home) =>
  home.editJson(claude.tokenFile(home), ({ claudeAiOauth }) =>
    Object.assign(claudeAiOauth, { accessToken: "", refreshToken: "" }),
  );
const dead = (home, tool = "claude") =>
  home.aisw("list --json").json[tool].profiles.flatMap(({ name, needs_login }) => (needs_login ? name : []));
/** Codex's browser login ends as `user`. */
const browserAs = (home, user, token) =>
  home.install("codex", `echo '${JSON.stringify(codex.auth(user, { token }))}' > "$CODEX_HOME/auth.json"`);

describe("a login that the agent found dead", () => {
  function withDeadAnn() {
    const home = withLogins(sandbox(), claude, "cy", "bob", "ann");
    blank(home);
    return home;
  }

  test("is marked at once, and fails verify while it is active", () => {
    const home = withDeadAnn();
    const before = home.files();
    expect(home.aisw("list").output).toMatch(/ann .* was rejected.*aisw login claude ann/s);
    expect(home.status("claude")).toMatchObject({
      needs_login: true,
      warnings: [expect.stringContaining("aisw login claude ann")],
    });
    expect(home.tryAisw("verify")).toMatchObject({
      status: 1,
      output: expect.stringContaining("was rejected"),
    });
    expect(home.files()).toEqual(before);
  });

  test("stays marked after a switch, is no fallback, and recovers with a new login inside the agent", () => {
    const home = withDeadAnn();
    home.aisw("edit claude bob --fallback ann");
    home.aisw("use claude bob");
    home.aisw("verify");
    expect(dead(home)).toEqual(["ann"]);
    expect(home.tryAisw("use claude --next").stderr).toContain(
      "claude/ann needs a login (aisw login claude ann)",
    );
    home.aisw("edit claude bob --fallback ann,cy");
    home.aisw("use claude --next");
    expect(claude.token(home)).toBe("cy-1");

    expect(home.aisw("use claude ann").stderr).toContain("was rejected");
    expect(home.tryAisw("verify").status).toBe(1);
    claude.logIn(home, "ann", { token: "ann-2" });
    expect(dead(home)).toEqual([]);
    home.aisw("verify");
  });

  test("is marked after a run, but not if another home has its newer token", async () => {
    const home = withLogins(sandbox(), claude, "ann", "bob");
    const ann = await startSession(home, "claude ann");
    blank(ann.inside);
    await ann.end();
    const bob = await startSession(home, "claude bob --state-mode isolated");
    claude.refreshTo(bob.inside, "bob-2");
    blank(home);
    expect(dead(home)).toEqual(["ann"]);
  });

  test("is not another account's that was logged in there since", () => {
    const home = withLogins(sandbox(), claude, "ann");
    claude.logIn(home, "cy");
    blank(home);
    expect(dead(home)).toEqual([]);
  });

  test.skipIf(noTerminal || isMac).each([
    ["aisw use claude", /ann +needs a login/],
    ["aisw use", /claude\/ann +needs a login/],
    ["aisw", /ann .*rejected/],
  ])("is marked in `%s`", async (command, mark) => {
    const terminal = openTerminal(withDeadAnn());
    terminal.type(command);
    await terminal.shows(mark);
  });
});

describe("aisw login", () => {
  function withAnn() {
    const home = withLogins(sandbox(), codex, "bob", "ann");
    home.aisw("edit codex ann --label Mine --model big --fallback bob");
    return home;
  }
  const kept = { label: "Mine", model: "big", fallbacks: ["bob"] };

  test("renews the profile in use, where it is live or has lapsed, and keeps its settings", () => {
    const home = withAnn();
    home.delete(codex.tokenFile(home));
    browserAs(home, "ann", "ann-2");
    expect(home.aisw("login codex")).toMatchObject({
      stdout: expect.stringContaining("Logged in codex/ann"),
      stderr: expect.stringContaining("Sign in as ann@example.com"),
    });
    expect(codex.token(home)).toBe("ann-2");
    expect(home.aisw("show codex ann --json").json).toMatchObject(kept);
  });

  test("renews another profile without switching", () => {
    const home = withAnn();
    browserAs(home, "bob", "bob-2");
    expect(home.aisw("login codex bob --json").json.result).toMatchObject({ profile: "bob", active: false });
    expect(codex.token(home)).toBe("ann-1");
    home.aisw("use codex bob");
    expect(codex.token(home)).toBe("bob-2");
  });

  test("refuses another account unless told", () => {
    const home = withAnn();
    browserAs(home, "cy", "cy-1");
    expect(home.tryAisw("login codex ann")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/was ann@.*new login is cy@.*--other-account/s),
    });
    expect(home.filesContaining("cy-1")).toEqual([]);
    home.aisw("login codex ann --other-account");
    expect(home.aisw("show codex ann --json").json).toMatchObject({ ...kept, email: "cy@example.com" });
  });

  test("reads a key or a long-lived token, and keeps a gateway's address", () => {
    const home = withKeys(sandbox(), claude, "key");
    home.aisw(
      "add claude gateway --base-url https://llm.example.com --model big --api-key old --header X-Team:a",
    );
    home.aisw("add claude token --token-stdin", { input: "old-token" });
    for (const name of ["key", "gateway", "token"]) {
      home.aisw(`login claude ${name}`, { input: `new-${name}\n` });
      expect(home.aisw(`auth token --agent claude --profile ${name}`).stdout).toBe(`new-${name}\n`);
    }
    expect(home.aisw("show claude gateway --json").json).toMatchObject({
      base_url: "https://llm.example.com",
      model: "big",
      settings: { headers: { "X-Team": "a" } },
    });
  });

  test("keeps a profile's other providers", () => {
    const home = sandbox();
    opencode.set(home, { groq: { type: "api", key: "old" } });
    withLogins(home, opencode, "ann");
    home.aisw("login opencode --provider groq", { input: "new" });
    expect(home.readJson(opencode.tokenFile(home))).toMatchObject({
      groq: { key: "new" },
      openai: { refresh: "ann-1" },
    });
    expect(home.tryAisw("login opencode --provider other").stderr).toContain("They are groq, openai");
  });

  test("says where a key command's login is", () => {
    const home = sandbox();
    home.aisw("add claude vault --key-command true");
    expect(home.tryAisw("login claude vault").stderr).toContain("the key command's own program");
  });
});

describe("a browser that is signed in to another account", () => {
  function withOtherBrowser(user = "cy") {
    const home = withLogins(sandbox(), codex, "bob", "ann");
    browserAs(home, user, `${user}-2`);
    return home;
  }

  test("add --replace names both accounts", () => {
    expect(withOtherBrowser().aisw("add codex ann --replace").stderr).toMatch(
      /Warning: .*was ann@.*new login is cy@/,
    );
  });

  test.skipIf(noTerminal).each([
    ["add codex ann --replace", "n", "ann-1"],
    ["add codex ann --replace", "y", "cy-2"],
    ["login codex", "y", "cy-2"],
  ])("%s asks on a terminal (%s)", async (command, answer, token) => {
    const home = withOtherBrowser();
    const terminal = openTerminal(home);
    terminal.type(`aisw ${command}; echo "ended $?"`);
    await terminal.shows(/was ann@.*new login is cy@.*\[y\/N\]/s);
    terminal.type(answer);
    await terminal.shows(/ended \d/);
    expect(codex.token(home)).toBe(token);
  });

  test("an account that is saved already points to the browser", () => {
    expect(withOtherBrowser("bob").tryAisw("add codex new").stderr).toMatch(
      /your browser is signed in to.*aisw use codex bob/,
    );
  });
});
