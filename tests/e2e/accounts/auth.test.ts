import { createCipheriv, pbkdf2Sync, randomBytes } from "node:crypto";
import { describe, expect, test } from "vitest";
import {
  claude,
  codex,
  copilot,
  gemini,
  HOUR,
  opencode,
  withContexts,
  withKeys,
  withLogins,
} from "../../support/agents.ts";
import { sandbox } from "../../support/sandbox.ts";
import { noTerminal, openTerminal } from "../../support/terminal.ts";

const plainExport = (home, flags) => home.aisw(`auth export ${flags} --output - --no-password`).stdout;
const install = (home, input, flags = "") => home.tryAisw(`auth import --input - ${flags}`, { input });

test("list covers stored and exported credentials, as TSV or JSON", () => {
  const home = withLogins(sandbox(), claude, "alice");
  codex.logIn(home, "bob");
  const env = { GEMINI_API_KEY: "a-secret", GH_TOKEN: "a-secret", OPENAI_API_KEY: "a-secret" };
  expect(home.aisw("auth list", { env }).stdout.split("\n")).toEqual([
    "AGENT\tSTATUS\tMETHOD\tPROFILE",
    "claude\tauthenticated\tOAuth (max)\talice",
    "codex\tauthenticated\tOAuth (plus)\t",
    "gemini\tauthenticated\tAPI key (GEMINI_API_KEY)\t",
    "antigravity\tnot_configured\t\t",
    "opencode\tauthenticated\tAPI key (OPENAI_API_KEY, GEMINI_API_KEY)\t",
    "copilot\tauthenticated\tAPI key (GH_TOKEN)\t",
    "pi\tauthenticated\tAPI key (OPENAI_API_KEY, GEMINI_API_KEY)\t",
    "qwen\tnot_configured\t\t",
    "",
  ]);
  expect(home.aisw("auth list --json").json[0]).toMatchObject({
    agentId: "claude",
    authenticated: true,
    details: { profile: "alice" },
  });
});

describe("token", () => {
  test("follows a variable, needs a provider where there are several, and is an error once expired", () => {
    const home = sandbox();
    claude.logIn(home, "alice", { at: Date.now() - 9 * HOUR });
    expect(home.tryAisw("auth token --agent claude")).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringContaining("expired"),
    });
    expect(home.aisw("auth token --agent claude", { env: { ANTHROPIC_AUTH_TOKEN: "exported" } }).stdout).toBe(
      "exported\n",
    );
    opencode.set(home, {
      a: { type: "api", key: "key-a" },
      "github-copilot": { type: "oauth", access: "lasting", refresh: "r", expires: 0 },
    });
    expect(home.tryAisw("auth token --agent opencode").stderr).toContain("--provider");
    expect(home.aisw("auth token --agent opencode --provider github-copilot").stdout).toBe("lasting\n");
    expect(home.tryAisw("auth token --agent codex").stderr).toContain("not logged in");
  });
});

test("a newer export updates the profile and the agent; another account's live login is saved first", () => {
  const [here, there] = [withLogins(sandbox(), codex, "alice"), withLogins(sandbox(), codex, "alice")];
  codex.refreshTo(there, "newer");
  codex.logIn(here, "carol");
  expect(install(here, plainExport(there, "--agent codex")).stderr).toContain("saved as 'carol'");
  expect([codex.token(here), here.aisw("auth token --agent codex --profile alice").stdout]).toEqual([
    "newer",
    "access-newer\n",
  ]);
});

test("--as stores a profile, and never over another account's without --replace", () => {
  const file = plainExport(withLogins(sandbox(), claude, "alice"), "--agent claude");
  const home = withKeys(sandbox(), claude, "work");
  expect(install(home, file, "--as work").stderr).toContain("holds another account");
  expect(install(home, file, "--as ../work").stderr).toContain("not a valid");
  expect(install(home, file, "--agent codex").stderr).toContain("only for claude");
  install(home, file, "--as personal");
  expect([home.profiles("claude"), claude.token(home)]).toEqual([["personal", "work"], undefined]);
});

describe("--all", () => {
  function fullExport() {
    const home = withLogins(withContexts(sandbox()), gemini, "alice");
    home.aisw("add claude gw --api-key k --base-url https://gateway.test --label Gateway");
    return { home, file: plainExport(home, "--all") };
  }

  test("moves every profile and context, and is safe to repeat", () => {
    const { home, file } = fullExport();
    expect(file).toContain("UNENCRYPTED");
    const fresh = sandbox();
    for (const _ of [1, 2]) expect(install(fresh, file)).toMatchObject({ status: 0, stderr: "" });
    for (const command of ["list", "context list"])
      expect(fresh.aisw(command).stdout).toBe(home.aisw(command).stdout.replaceAll("*", " "));
    fresh.aisw("context use acme");
    expect(codex.key(fresh)).toBe("key-codex-work");
  });

  test("follows an account that has another name here, and stops whole at a clash", () => {
    const { file } = fullExport();
    const home = sandbox();
    home.aisw("add claude job --api-key key-claude-work");
    home.aisw("add codex work --api-key different");
    const before = home.files();
    expect(install(home, file).stderr).toContain("codex/work holds another account");
    expect(home.files()).toEqual(before);
    install(home, file, "--replace");
    expect(home.aisw("context list --json").json.contexts[0].profiles).toMatchObject({
      claude: "job",
      codex: "work",
    });
  });
});

test("a wrong password, or a file that is damaged or hostile, is refused and changes nothing", () => {
  const source = withKeys(sandbox(), claude, "work");
  const env = { AISW_PASSWORD: "right" };
  const sealed = source.aisw("auth export --all --output -", { env }).stdout;
  const edited = (fields) => JSON.stringify({ ...JSON.parse(sealed), ...fields });
  const { ciphertext, kdf } = JSON.parse(sealed);
  const plain = plainExport(source, "--all");
  const home = sandbox();
  const cases = [
    [sealed, "password is wrong", "wrong"],
    [edited({ ciphertext: (ciphertext[0] === "A" ? "B" : "A") + ciphertext.slice(1) }), "has been changed"],
    [edited({ extra: 1 }), "has been changed"],
    [edited({ tag: "AAAA" }), "its tag is damaged"],
    [edited({ kdf: { ...kdf, N: 2 ** 30 } }), "cost is out of range"],
    [edited({ kdf: { ...kdf, p: 1000 } }), "cost is out of range"],
    [edited({ version: 2 }), "Upgrade aisw"],
    [sealed.slice(0, -20), "cut short"],
    [plain.replace("key-claude", "kex-claude"), "has been changed"],
    [
      JSON.stringify(JSON.parse(plain).content).replace('"name":"work"', '"name":"../../x"'),
      "name is not valid",
    ],
    ["{}", "holds no credentials"],
  ];
  for (const [input, message, password = "right"] of cases) {
    expect(home.tryAisw("auth import --input -", { input, env: { AISW_PASSWORD: password } })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(message),
    });
  }
  expect(home.tryAisw("auth import --input -", { input: sealed }).stderr).toContain("needs a password");
  expect(home.files()).toEqual({});
});

// Built from axauth's published description; no real file was available.
test("an axauth version 1 file is read", () => {
  const [salt, iv] = [randomBytes(16), randomBytes(12)];
  const cipher = createCipheriv("aes-256-gcm", pbkdf2Sync("secret", salt, 100_000, 32, "sha256"), iv);
  const content = JSON.stringify({ agent: "claude", type: "oauth", data: claude.credentials("from-axauth") });
  const fields = {
    ciphertext: Buffer.concat([cipher.update(content), cipher.final()]),
    salt,
    iv,
    tag: cipher.getAuthTag(),
  };
  const home = sandbox();
  home.write("old.json", {
    version: 1,
    agent: "claude",
    ...Object.fromEntries(Object.entries(fields).map(([name, bytes]) => [name, bytes.toString("base64")])),
  });
  home.aisw("auth install-credentials --agent claude --input old.json", { env: { AISW_PASSWORD: "secret" } });
  expect(claude.token(home)).toBe("from-axauth");
});

test.skipIf(noTerminal)("a terminal is asked for the password twice, and never shows it", async () => {
  const home = withKeys(sandbox(), claude, "work");
  const terminal = openTerminal(home);
  terminal.type("aisw auth export --all --output out.json");
  for (const question of ["Password", "The same again"]) {
    await terminal.shows(question);
    terminal.type("hunter2");
  }
  await terminal.shows("Exported 1 profile");
  expect(terminal.screen()).not.toContain("hunter2");
  home.aisw("auth import --input out.json", { env: { AISW_PASSWORD: "hunter2" } });
});

test("an empty --config-dir is refused, and a file that holds no login is not removed", () => {
  const home = sandbox();
  home.write("app/auth.json", { mine: true });
  expect(
    home.tryAisw(["auth", "remove-credentials", "--agent", "codex", "--config-dir", ""], { cwd: "app" })
      .status,
  ).toBe(1);
  home.aisw("auth remove-credentials --agent codex --config-dir app");
  expect(home.readJson("app/auth.json")).toEqual({ mine: true });
});

test("Copilot's removal takes every account, listed or not, and fails if the keychain is out of reach", () => {
  const home = sandbox();
  for (const user of ["alice", "bob"]) copilot.logIn(home, user);
  home.write(".copilot/config.json", { ...copilot.config(home), loggedInUsers: [] });
  expect(home.aisw("auth remove-credentials --agent copilot").stderr).toContain("alice@github.com");
  expect(home.filesContaining("-1")).toEqual([]);
  home.write(".copilot/config.json", { lastLoggedInUser: { host: "https://github.com", login: "carol" } });
  expect(home.tryAisw("auth remove-credentials --agent copilot").stderr).toContain(
    "The token of carol is in there",
  );
});

test("an export replaces an earlier one, and keeps any other file", () => {
  const home = withLogins(sandbox(), claude, "alice");
  home.write("notes.json", "mine");
  const command = "auth export --agent claude --no-password --output notes.json";
  const [, kept] = /kept as ~\/(\S+)/.exec(home.aisw(command).stderr) ?? [];
  expect(home.read(kept)).toBe("mine");
  expect(home.aisw(command).stderr).not.toContain("kept");
});

describe("an export of everything", () => {
  function exported() {
    const home = withLogins(sandbox(), claude, "alice");
    home.aisw("preset create strict --deny bash:rm");
    home.aisw("context create acme --claude alice --preset strict");
    home.aisw("workspace bind --default --context acme");
    home.aisw("workspace bind --git-remote github.com/acme/* --context acme");
    home.aisw(`workspace bind ${home.mkdir("shop")} --context acme`);
    home.aisw("workspace guard --mode strict");
    return home.aisw("auth export --all --no-password --output -");
  }

  function checkInClone(home) {
    home.run("git", "init -q clone");
    home.run("git", "remote add origin git@github.com:acme/shop.git", { cwd: "clone" });
    return home.tryAisw("workspace check --tool claude", { cwd: "clone" });
  }

  test("guards a clone on the new machine, and both sides name what stays behind", () => {
    const { stdout: input, stderr } = exported();
    const next = sandbox();
    const imported = next.aisw("auth import --input -", { input });
    for (const said of [stderr, imported.stderr]) {
      expect(said).toContain("aisw context set acme --preset strict");
      expect(said).toMatch(/Bindings by path do not travel: \S+shop \(acme\)/);
    }
    expect(imported.stdout).toContain("github.com/acme/*");
    expect(checkInClone(next)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("context 'acme'"),
    });
  });

  test("leaves the new machine's own choices, and says so", () => {
    const next = withLogins(sandbox(), claude, "bob");
    next.aisw("context create mine --claude bob");
    next.aisw("workspace bind --git-remote github.com/acme/* --context mine");
    const { stderr } = next.aisw("auth import --input -", { input: exported().stdout });
    expect(stderr).toContain("keeps the binding of github.com/acme/* as 'mine'");
    expect(checkInClone(next).status).toBe(0);
  });
});
