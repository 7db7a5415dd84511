import fc from "fast-check";
import { expect, test } from "vitest";
import { isThorough } from "../support/faults.ts";
import { isBinary } from "../support/sandbox.ts";
import { FILES, homeWith, skillText } from "../support/setup.ts";

const ALL = Object.keys(FILES);
const name = fc.constantFrom("a", "b");
const client = fc.constantFrom(...ALL);
const FOLDERS = {
  user: [".claude", ".agents", ".codex", ".kiro"],
  project: ["project/.claude", "project/.agents", "project/.gemini"],
};
const PAGES = {
  user: [".claude/CLAUDE.md", ".codex/AGENTS.md", ".gemini/GEMINI.md"],
  project: ["project/CLAUDE.md", "project/AGENTS.md", "project/GEMINI.md"],
};
const SERVERS = {
  user: [".claude.json", ".cursor/mcp.json"],
  project: ["project/.mcp.json", "project/.cursor/mcp.json"],
};

const step = (scope) =>
  fc.oneof(
    fc.tuple(
      fc.constant("run"),
      fc.tuple(fc.constantFrom("mcp", "skill", "subagent"), name).map(([noun, n]) => `${noun} remove ${n}`),
    ),
    fc.tuple(fc.constant("add"), fc.constantFrom("mcp", "skill", "subagent"), name),
    fc.tuple(fc.constant("instruct")),
    fc.tuple(fc.constant("target"), fc.subarray(ALL)),
    fc.tuple(fc.constant("ownText"), fc.constantFrom(...PAGES[scope])),
    fc.tuple(fc.constant("ownSkill"), fc.constantFrom(...FOLDERS[scope]), name),
    fc.tuple(fc.constant("ownServer"), fc.constantFrom(...SERVERS[scope]), name),
    fc.tuple(
      fc.constant("sync"),
      fc.constantFrom(
        "sync",
        "sync link",
        "sync unlink",
        "preset use default",
        "preset use small",
        "sync --from claude --remember",
      ),
    ),
    fc.tuple(
      fc.constant("sync"),
      fc
        .tuple(fc.constantFrom("--from", "--target", "--skip"), client)
        .map((words) => `sync ${words.join(" ")}`),
    ),
  );

/** Plays the steps, and checks after each sync that it has settled, can be undone, and has lost nothing of the user's. */
function play(scope, installed, steps) {
  const home = homeWith("claude", ...installed);
  const master = scope === "user" ? ".aisw/setup" : "project/.aisw/setup";
  const aisw = (command) =>
    home.tryAisw(command.replace(/( -- |$)/, ` --scope ${scope} --json$1`), { cwd: "project" });
  const visible = () =>
    Object.entries(home.clientFiles())
      .filter(([path]) => !path.endsWith("setup.json"))
      .map(([path, text]) => [
        path,
        path.endsWith(".json")
          ? JSON.parse(text)
          : path.endsWith(".toml")
            ? text.split("\n").filter(Boolean).sort()
            : text,
      ]);
  const words = new Set();
  let count = 0;
  const fresh = () => `word${++count}x`;
  const append = (path, word) => home.write(path, `${home.read(path) ?? ""}${word}\n`);
  aisw("preset create small --exclude a");

  const actions = {
    run: aisw,
    add: (noun, n) =>
      aisw(
        noun === "mcp"
          ? `mcp add ${n} --replace --env TOKEN=${fresh()} -- ${fresh()}`
          : `${noun} add ${n} --replace --description d --prompt ${fresh()}`,
      ),
    instruct: () => append(`${master}/instructions.md`, [...words.add(fresh())].at(-1)),
    target: (targets) => home.editJson(`${master}/setup.json`, (setup) => Object.assign(setup, { targets })),
    ownText: (path) => append(path, [...words.add(fresh())].at(-1)),
    ownSkill: (folder, n) => home.write(`${folder}/skills/${n}/SKILL.md`, skillText(n, fresh())),
    ownServer: (path, n) =>
      home.editJson(path, (file) =>
        Object.assign(file, { mcpServers: { ...file.mcpServers, [n]: { command: fresh() } } }),
      ),
    sync(command) {
      const before = visible();
      const { json, output } = aisw(`${command} --yes`);
      if (json.error?.code === "tool_not_installed") return;
      expect(json.ok, output).toBe(true);
      expect(aisw(`${command} --yes`).json.result.changes, "the second run").toEqual([]);
      if (json.result.changes.length > 0) {
        expect(aisw("sync undo --yes").json.result.notices).toEqual([]);
        expect(visible(), "undo").toEqual(before);
        aisw(`${command} --yes`);
      }
      const kept = Object.entries(home.files()).filter(([path]) => path.endsWith(".md"));
      expect(
        [...words].filter((word) => !kept.some(([, text]) => text.includes(word))),
        "lost text",
      ).toEqual([]);
    },
  };
  for (const [action, ...operands] of [...steps, ["sync", "sync"]]) actions[action](...operands);
}

test.skipIf(!isBinary).each(["user", "project"])(
  "any run of edits and syncs in %s scope settles at once, can be undone, and loses no text",
  (scope) => {
    const runs = fc.property(
      fc.subarray(ALL),
      fc.array(step(scope), { minLength: 1, maxLength: 14, size: "max" }),
      (installed, steps) => play(scope, installed, steps),
    );
    fc.assert(runs, { seed: Number(process.env.SEED ?? 1), numRuns: isThorough ? 300 : 25 });
  },
  1_800_000,
);
