import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { claude } from "../../support/agents.ts";
import { ROOT } from "../../support/sandbox.ts";
import { homeWith } from "../../support/setup.ts";

const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"), { recursive: true }).flatMap((name) =>
    name.endsWith(".md") ? `docs/${name}` : [],
  ),
];

test("every link in the manual leads to a file, and to a heading in it", () => {
  const home = homeWith();
  const anchorsOf = (text) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = PAGES.flatMap((page) =>
    [...home.read(join(ROOT, page)).matchAll(/\]\(([^)#$]*)(?:#([^)]*))?\)/g)].flatMap(
      ([link, file, anchor]) => {
        const text = home.read(file ? join(ROOT, dirname(page), file) : join(ROOT, page));
        return text !== undefined && (!anchor || anchorsOf(text).includes(anchor)) ? [] : `${page}: ${link}`;
      },
    ),
  );
  expect(broken).toEqual([]);
});

test.each(["docs/getting-started.md", "docs/providers.md", "docs/sync.md", "docs/permissions.md"])(
  "the commands in %s work, in order",
  (page) => {
    const home = homeWith("claude", "codex", "gemini");
    claude.logIn(home, "alice");
    home.write(".claude/CLAUDE.md", "Be brief.\n");
    const login = JSON.stringify({ claudeAiOauth: claude.credentials("bob-1") });
    const details = JSON.stringify({ oauthAccount: claude.details("bob") });
    home.install(
      "claude",
      `[ "$2" = login ] && cd "$CLAUDE_CONFIG_DIR" && echo '${login}' > .credentials.json && echo '${details}' > .claude.json; true`,
    );
    const lines = [...home.read(join(ROOT, page)).matchAll(/^```sh\n([\s\S]*?)\n```/gm)].flatMap(
      ([, block]) => block.split("\n"),
    );
    expect(lines.length).toBeGreaterThan(4);
    for (const line of lines) {
      const { status, output } = home.run("bash", ["-c", line], {
        input: /^aisw init/.test(line) ? "y\n\ny\n" : "y\n",
        cwd: "project",
        env: { SHELL: "/bin/bash", MY_KEY: "made-up" },
      });
      expect(status, `${line}\n${output}`).toBe(0);
    }
  },
);

test("the wrappers for editors and direnv start the agent as the directory's account", () => {
  const home = homeWith("claude");
  home.install("claude", 'echo "$WHO $1"');
  for (const name of ["work", "personal"])
    home.aisw(`add claude ${name} --api-key ${name} --env WHO=${name} --set-active`);
  home.aisw("context create acme --claude work");
  home.aisw("workspace bind . --context acme", { cwd: "project" });
  const page = home.read(join(ROOT, "docs/side-by-side.md")).split("## Editors")[1];
  const [wrapper, envrc] = [...page.matchAll(/^```sh\n([\s\S]*?)\n```/gm)].map(([, block]) => block);
  home.install("wrapper", wrapper);
  const options = { cwd: "project", env: { PATH: `${home.bin}:/usr/bin:/bin` } };
  expect(home.run("wrapper", [join(home.bin, "claude"), "a b"], options).stdout).toBe("work a b\n");
  const script = `PATH_add() { PATH=$PWD/$1:$PATH; }\n${envrc}\nclaude 'a b'; aisw run claude personal -- c`;
  expect(home.run("bash", ["-c", script], options).stdout).toBe("work a b\npersonal c\n");
});
