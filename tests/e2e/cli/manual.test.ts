import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { claude } from "../../support/agents.ts";
import { ROOT } from "../../support/sandbox.ts";
import { homeWith } from "../../support/setup.ts";

const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : [])),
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

test.each(["docs/getting-started.md", "docs/sync.md", "docs/permissions.md"])(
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
