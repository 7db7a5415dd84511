// Random edits on random sides of a master from `sync init`. Each edit is one word that occurs nowhere else.
import fc from "fast-check";
import { expect, test } from "vitest";
import { isThorough } from "../support/faults.ts";
import { isBinary } from "../support/sandbox.ts";
import { FILES, homeWith, skillText } from "../support/setup.ts";

const name = fc.constantFrom("a", "b");
const anyOf = fc.nat(40);
const step = fc.oneof(
  { weight: 4, arbitrary: fc.tuple(fc.constant("edit"), anyOf) },
  fc.tuple(fc.constant("remove"), anyOf),
  fc.tuple(fc.constant("skill"), fc.constantFrom(".claude", ".agents", ".codex", ".kiro"), name),
  fc.tuple(
    fc.constant("page"),
    fc.constantFrom(".claude/commands", ".claude/agents", ".gemini/agents", ".cursor/commands"),
    name,
  ),
  fc.tuple(fc.constant("server"), fc.constantFrom(0, 1), name),
  fc.tuple(fc.constant("below"), fc.constantFrom(0, 1, 2)),
  { weight: 3, arbitrary: fc.tuple(fc.constant("sync")) },
);

/** The files that an exception of each kind can be about. */
const EXCEPTED = {
  instructions: /[A-Z]\.md$(?<!SKILL.md)/,
  skill: /skills\//,
  subagent: /agents\/p/,
  command: /commands\//,
  mcp: /\.json$/,
};

function play(scope, installed, before, steps) {
  const home = homeWith("claude", "codex", "gemini", "cursor", "kiro", ...installed);
  const at = (user, project = user) => (scope === "user" ? user : `project/${project}`);
  const aisw = (command) => {
    const { json, output } = home.tryAisw(`${command} --yes --json --scope ${scope}`, { cwd: "project" });
    expect(json.ok, output).toBe(true);
    return json.result;
  };
  const files = () =>
    Object.entries(home.files()).filter(([path]) => !/^\.aisw\/(?!setup)|synced.json|schema/.test(path));
  const holders = (word) => files().flatMap(([path, text]) => (text.includes(word) ? path : []));
  const marked = () => files().filter(([, text]) => /word\d+x/.test(text));
  /** The words that were typed, and that the user has not since replaced or removed. */
  const words = new Set();
  let count = 0;
  const fresh = () => [...words.add(`word${++count}x`)].at(-1);
  const forget = (text = "") => {
    for (const word of text.match(/word\d+x/g) ?? []) words.delete(word);
  };
  const write = (path, text) => {
    forget(home.read(path));
    home.write(path, text());
  };

  const actions = {
    edit(index) {
      const [path, text] = marked()[index % marked().length] ?? [];
      if (!path) return;
      const old = text.match(/word\d+x/g).at(index % 2 ? -1 : 0);
      forget(old);
      home.write(path, text.replace(old, fresh()));
    },
    remove(index) {
      const pages = marked().filter(([path]) => /(skills|agents|commands)\//.test(path));
      const [path, text] = pages[index % pages.length] ?? [];
      forget(text);
      if (path) home.delete(path.replace(/\/SKILL.md$/, ""));
    },
    skill: (folder, n) => write(at(`${folder}/skills/s${n}/SKILL.md`), () => skillText(`s${n}`, fresh())),
    page: (folder, n) =>
      write(
        at(`${folder}/p${n}.md`),
        () => `${folder === ".cursor/commands" ? "" : `---\nname: p${n}\ndescription: d\n---\n`}${fresh()}\n`,
      ),
    server: (index, n) =>
      home.editJson([at(".claude.json", ".mcp.json"), at(".cursor/mcp.json")][index], (file) => {
        forget(JSON.stringify(file.mcpServers?.[n]));
        file.mcpServers = { ...file.mcpServers, [n]: { command: fresh() } };
      }),
    below(index) {
      const path = [
        at(".claude/CLAUDE.md", "CLAUDE.md"),
        at(".codex/AGENTS.md", "AGENTS.md"),
        at(".gemini/GEMINI.md", "GEMINI.md"),
      ][index];
      home.write(path, `${home.read(path) ?? ""}\n${fresh()}\n`);
    },
    sync(command = "sync") {
      const { conflicts, notices } = aisw(command);
      const { exceptions = {}, sources } = home.readJson(at(".aisw/setup/setup.json"));
      const isMasters = (path) =>
        path.includes(".aisw/") ||
        Object.values(sources).some((source) => path.startsWith(at(source.slice(2), source)));
      const isReported = (path) =>
        conflicts.some((conflict) => home.path(path).startsWith(conflict.path)) ||
        Object.keys(exceptions).some((key) => EXCEPTED[key.split(":")[0]].test(path));
      for (const word of words) {
        const paths = holders(word);
        expect(paths, `${word} was lost`).not.toEqual([]);
        expect(
          paths.some(isMasters) || paths.some(isReported),
          `${word} stayed in ${paths}: ${JSON.stringify(notices)}`,
        ).toBe(true);
      }
      const settled = files();
      expect(aisw("sync").changes, "the second sync").toEqual([]);
      expect(files()).toEqual(settled);
    },
  };
  const early = before.filter(([action]) => action !== "sync");
  for (const [action, ...operands] of [...early, ["sync", "sync init"], ...steps, ["sync"]])
    actions[action](...operands);
}

test.skipIf(!isBinary).each(["user", "project"])(
  "in %s scope, each edit is carried or reported, and a second sync changes nothing",
  (scope) => {
    const steps = (maxLength) => fc.array(step, { maxLength, size: "max" });
    const runs = fc.property(fc.subarray(Object.keys(FILES)), steps(6), steps(16), (...args) =>
      play(scope, ...args),
    );
    fc.assert(runs, {
      seed: Number(process.env.SEED ?? 1),
      numRuns: isThorough ? 150 : 15,
    });
  },
  1_800_000,
);
