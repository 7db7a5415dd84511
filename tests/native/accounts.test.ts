import { describe, expect, test } from "vitest";
import { codex } from "../support/agents.ts";
import { GEMINI_KEY, isWindows, machine, NODE, native } from "./machine.ts";

const node = (script) => ["--", native(NODE), "-e", script];
const READ_LOGIN = 'console.log(fs.readFileSync(path.join(process.env.CODEX_HOME, "auth.json"), "utf8"))';

async function withCodexLogins(flags = []) {
  const home = machine();
  for (const user of ["work", "personal"]) {
    // As long as a real one, which is more than Credential Manager takes in one item.
    home.write(".codex/auth.json", { ...codex.auth(user), padding: "é😀x".repeat(900) });
    await home.aisw(["add", "codex", user, "--from-live", ...flags]);
  }
  return home;
}

describe.each(["file", "system-keyring"])("with the %s backend", (backend) => {
  const flags = ["--credential-backend", backend];

  test("a refreshed login survives switching, a rename and a restore", async () => {
    const home = await withCodexLogins(flags);
    codex.refreshTo(home, "rotated");
    const before = home.readJson(".codex/auth.json");
    await home.aisw("use codex work");
    expect(codex.token(home)).toBe("work-1");
    expect(home.filesContaining("rotated").length > 0).toBe(backend === "file");
    await home.aisw("rename codex personal me");
    await home.aisw("remove codex me --yes");
    const [{ backup_id }] = (await home.aisw("backup list --json")).json;
    await home.aisw(`backup restore ${backup_id} --yes`);
    await home.aisw("use codex me");
    expect(home.readJson(".codex/auth.json")).toEqual(before);
    await home.aisw("verify");
  });

  test("Claude and Gemini switch between keys", async () => {
    const home = machine();
    for (const tool of ["claude", "gemini"])
      for (const name of ["a", "b"])
        await home.aisw(["add", tool, name, "--api-key", `key-${name}`, ...flags]);
    for (const name of ["a", "b"]) {
      await home.aisw(`use --all --profile ${name}`);
      expect((await home.aisw("current")).stdout.trim()).toBe(`claude:${name} gemini:${name}`);
      expect((await home.keyring(["getPassword", ...GEMINI_KEY]))[0]).toContain(`key-${name}`);
      expect((await home.aisw("auth token --agent claude")).stdout.trim()).toBe(`key-${name}`);
    }
  });

  test("exec gives one process another login, saves its refresh, and passes on its exit code", async () => {
    const home = await withCodexLogins(flags);
    const refresh = `const file = path.join(process.env.CODEX_HOME, "auth.json");
      fs.writeFileSync(file, fs.readFileSync(file, "utf8").replaceAll("work-1", "work-2")); process.exit(7)`;
    expect((await home.tryAisw(["exec", "codex", "work", ...node(refresh)])).status).toBe(7);
    expect(codex.token(home)).toBe("personal-1");
    expect((await home.aisw(["exec", "codex", "work", ...node(READ_LOGIN)])).json.tokens.refresh_token).toBe(
      "work-2",
    );
  });
});

test("a context switches as one, and a strict workspace stops the wrong account", async () => {
  const home = await withCodexLogins();
  await home.aisw("add claude work --api-key key-work");
  await home.aisw("context create acme --claude work --codex work");
  await home.aisw(["workspace", "bind", native(home.mkdir("Work/Acme")), "--context", "acme"]);
  await home.aisw("workspace guard --mode strict");
  // Both systems' disks ignore case.
  const cwd = home.exists("work/acme") ? "work/acme" : "Work/Acme";
  expect((await home.tryAisw("workspace check", { cwd })).status).toBe(1);
  await home.aisw("context use acme");
  await home.aisw("workspace check", { cwd });
  expect(codex.token(home)).toBe("work-1");
});

test("a pinned run keeps its account, and the switch that waited follows when it ends", async () => {
  const home = await withCodexLogins();
  const signal = home.path("../end");
  const stayOpen = `console.log("open"); setInterval(() => fs.existsSync(process.argv[1]) && process.exit(), 20)`;
  const run = home.tryAisw(["exec", "codex", "personal", ...node(stayOpen), native(signal)]);
  await expect.poll(run.printed, { timeout: 60_000 }).toContain("open");
  expect((await home.status("codex")).sessions).toMatchObject([{ profile: "personal", pinned: true }]);
  expect((await home.tryAisw("use codex work")).stderr).toContain("is pinned to that account");

  const env = { AISW_SHELL_HOOK: "1", AISW_SHELL: "pwsh" };
  await home.aisw("use codex work", {
    env: { ...env, AISW_ENV_FILE: native(home.write("../statements", "")) },
  });
  expect((await home.aisw("workspace check --tool codex --launch", { env })).stdout.trim()).toBe("work");
  expect(codex.token(home)).toBe("personal-1");
  home.write(signal, "");
  await run;
  expect(codex.token(home)).toBe("work-1");
});

test("a sync is undone to the byte", async () => {
  const home = machine();
  const before = home.read(home.write(".codex/config.toml", '# café\r\nmodel = "x"\r\n'));
  await home.aisw("mcp add docs -- docs-server --port 1");
  await home.aisw("sync --yes --target codex");
  expect(home.read(".codex/config.toml")).toMatch(/# café\r\n.*\[mcp_servers.docs\]\r\n/s);
  await home.aisw("sync undo --yes");
  expect(home.read(".codex/config.toml")).toBe(before);
});

test.skipIf(!isWindows)("a switch that is killed halfway is finished by the next command", async () => {
  const home = await withCodexLogins();
  await home.aisw("add claude work --api-key key-work");
  // An open file holds the switch up between its first write and its last.
  const holder = await home.holdOpen(".codex/auth.json");
  const switching = home.tryAisw("use --all --profile work");
  await expect.poll(() => home.read(".claude.json"), { timeout: 60_000, interval: 5 }).toContain("key-work");
  const [ticket] = Object.keys(home.files(".aisw/locks"));
  await holder.killAndClose(/(\d+)_/.exec(ticket)[1]);
  expect((await switching).stdout).toBe("");
  expect([home.exists(".aisw/journal.json"), codex.token(home)]).toEqual([true, "personal-1"]);
  await home.aisw("list");
  expect(codex.token(home)).toBe("work-1");
  await home.aisw("verify");
});

test("a run that is killed stops holding its profile", async () => {
  const home = await withCodexLogins();
  const kill = 'process.kill(process.ppid, "SIGKILL")';
  expect((await home.tryAisw(["exec", "codex", "work", ...node(kill)])).status).not.toBe(0);
  await expect.poll(async () => (await home.status("codex")).sessions, { timeout: 30_000 }).toEqual([]);
  await home.aisw("use codex work");
});
