// Each guide's commands run in a terminal, and must print what the page shows. `npm run docs` rewrites that.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { claude, codex, withLogins } from "../../support/agents.ts";
import { findTool, lacks, ROOT } from "../../support/sandbox.ts";
import { homeWith, skillText } from "../../support/setup.ts";

const PAGES = ["README.md", ...readdirSync(join(ROOT, "docs/guides")).map((name) => `docs/guides/${name}`)];
const BLOCK = /(?<=^```console\n)[\s\S]*?(?=^```$)/gm;

/** What a page takes for granted, where that is more than being logged in. */
const SET_UPS = {
  README: (home) => home.aisw("add claude personal --from-live"),
  "client-repository": withAccounts,
  "at-the-limit": withAccounts,
  containers: withAccounts,
  "new-machine": withAccounts,
  "one-set-up": (home) => withContent(home, ".claude/CLAUDE.md", ".claude", ".claude.json"),
  "team-repository"(home) {
    withContent(home, "acme/CLAUDE.md", "acme/.claude", "acme/.mcp.json");
    home.write(".gitconfig", "[user]\nname = you\nemail = you@example.com\n");
  },
  dotfiles(home) {
    withContent(home, ".claude/CLAUDE.md", ".claude", ".claude.json");
    home.run("git", "init -q dotfiles");
    home.install("ln", 'exec /bin/ln "$@"');
  },
};

function withAccounts(home) {
  for (const agent of [claude, codex]) withLogins(home, agent, "work", "personal");
}

function withContent(home, instructions, folder, servers) {
  home.write(instructions, "Be brief.\n");
  home.write(`${folder}/skills/review/SKILL.md`, skillText("review"));
  home.editJson(servers, (file) =>
    Object.assign(file, { mcpServers: { docs: { type: "http", url: "https://docs.example.com/mcp" } } }),
  );
}

function readersHome(page) {
  const home = homeWith("claude", "codex");
  const login = JSON.stringify({ claudeAiOauth: claude.credentials("work-1") });
  const details = JSON.stringify({ oauthAccount: claude.details("work") });
  home.install(
    "claude",
    `[ "$2" = login ] && cd "$CLAUDE_CONFIG_DIR" && echo '${login}' > .credentials.json && echo '${details}' > .claude.json; true`,
  );
  home.install("codex");
  home.run("git", "init -q acme");
  const setUp = SET_UPS[/([\w-]+)\.md/.exec(page)[1]];
  if (setUp !== withAccounts) claude.logIn(home, "me");
  setUp?.(home);
  return home;
}

test.skipIf(lacks("script")).each(PAGES)("%s shows what its commands print", async (page) => {
  const home = readersHome(page);
  const text = home.read(join(ROOT, page));
  const commandsIn = (block) => block.match(/(?<=^\$ ).*/gm);
  const commands = text.match(BLOCK).flatMap(commandsIn);
  // What follows an export happens on the new machine.
  const step = (command) =>
    `echo @@\n${command}${command.includes("auth export") ? "\nrm -r .aisw .claude .claude.json .codex" : ""}`;
  home.write("../guide.sh", ['eval "$(aisw shell-hook bash)"', ...commands.map(step)].join("\n"));
  const env = {
    SHELL: join(home.bin, "bash"),
    NO_COLOR: "1",
    MY_KEY: "made-up",
    AISW_PASSWORD: "made-up-password",
  };
  const { stdout } = home.run(findTool("script"), ["-qec", "bash ../guide.sh", "/dev/null"], { env });
  const outputs = stdout
    .replaceAll("\r\n", "\n")
    // A progress line is overwritten.
    .replace(/^[^\n]*\r.\[K/gm, "")
    .replaceAll(home.dir, "/home/you")
    .replace(/ +$/gm, "")
    .split("@@\n")
    .slice(1);
  const shown = text.replace(BLOCK, (block) =>
    commandsIn(block)
      .map((command) => `$ ${command}\n${outputs.shift()}`)
      .join(""),
  );
  await expect(shown).toMatchFileSnapshot(join(ROOT, page));
});
