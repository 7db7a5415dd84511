// Times the binary against a floor: one that is built alike, and only reads a file. `commands`, `rules` and `scaling` choose one part.
// docs/performance.md describes the method.

import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { cpus, loadavg } from "node:os";
import { join } from "node:path";
import { benchHome } from "./bench-home.mjs";
import { BINARY_FLAGS, build } from "./compile.mjs";
import { madeUpHome } from "./made-up-home.mjs";
import { binary } from "./tools.mjs";

const MEMORY_TARGET_MB = 60;
const SIZE_TARGET_MB = 100;
/** At most so many times the floor. */
const TARGETS = { repeated: 1.5, hook: 2.2, read: 2.1, use: 3, sync: 3.5, rules: 40 };
const GNU_TIME = "/usr/bin/time";
const USUAL = { profiles: 20, servers: 20, skills: 50, stateKB: 2048, logs: 20 };
const TENFOLD = Object.fromEntries(Object.entries(USUAL).map(([name, size]) => [name, size * 10]));

// Elsewhere a throwaway home does not keep aisw away from the real keyring.
if (process.platform !== "linux") throw new Error("The benchmark runs on Linux only.");
if (!existsSync(GNU_TIME)) throw new Error(`The benchmark reads peak memory from GNU time, at ${GNU_TIME}.`);

const programs = madeUpHome();

/** A copy, as users have. The compiler's own output file is slower to map. */
function installed(source, name) {
  const path = join(programs.directory, name);
  writeFileSync(path, readFileSync(source), { mode: 0o755, flush: true });
  return path;
}

function floorBinary() {
  const source = join(programs.directory, "floor.js");
  programs.write(
    "floor.js",
    'import { readFileSync } from "node:fs";\nreadFileSync(process.argv[2], "utf8");\n',
  );
  build([source, `--outfile=${source}.out`, ...BINARY_FLAGS]);
  return installed(`${source}.out`, "floor");
}

const aisw = installed(binary, "aisw");
installed("/usr/bin/true", "claude");

// A case has a `command` for each round. `prepare` runs before it, untimed, and its output must match `expect`.

function other(home, name, ...words) {
  return { home, name, command: () => words };
}

function plain(home, line, expect, rest = {}) {
  return { home, name: `\`${line}\``, command: () => [aisw, ...line.split(" ")], expect, ...rest };
}

/** A command whose answer aisw keeps: asked again with nothing changed, and asked for the first time. */
function repeated(home, line, expect, target) {
  const forget = () => home.remove(".aisw/cache/answers-v1");
  return [
    plain(home, line, expect, { target, prepare: () => home.aisw(line) }),
    plain(home, line, expect, { name: `\`${line}\`, after a change`, prepare: forget }),
  ];
}

/** The other account is made live first, so that each run really switches, and ends on the bound one. */
function use(home, tool, target) {
  const prepare = () => {
    home.aisw(`use ${tool} b`);
    if (tool === "claude") home.addCaches();
  };
  return plain(home, `use ${tool} a`, /^Switched/, { name: `\`use ${tool}\``, prepare, target });
}

/** What the hook adds to the start of an agent that does nothing. `bare` is the same start without it. */
function starts(guard, name) {
  const home = benchHome(aisw, { guard });
  home.write("hook.sh", home.aisw("shell-hook bash").stdout);
  const start = (line) => ["/bin/bash", "-c", `PATH=${programs.directory}:$PATH; . ~/hook.sh; ${line}`];
  return { ...other(home, name, ...start("claude")), bare: other(home, name, ...start("command claude")) };
}

function syncs(home, { servers = 20, skills = 0 }, target) {
  const made = (count) => new RegExp(`Made ${count} changes. To take it back`);
  const sync = (name, expect, prepare) =>
    plain(home, "sync --yes", expect, { name: `\`sync\`, ${name}`, prepare, target });
  const afresh = () => {
    home.writeServers(0);
    home.unsync();
  };
  const commented = () => {
    home.commentServers();
    home.writeServers(2);
  };
  return [
    // Two of the six clients read the skills of another.
    sync("the first", made(servers * 6 + skills * 4), afresh),
    sync("every server changed", made(servers * 6), () => home.writeServers(1)),
    sync("nothing to change", /^In sync/m),
    ...(skills > 0
      ? [sync("every server changed, with comments in Codex's", made(servers * 6), commented)]
      : []),
  ];
}

/** Claude's rules go to the five other clients. */
function rules(count, target) {
  const home = benchHome(aisw, { servers: 0 });
  const afresh = () => {
    const written = [
      ".aisw/setup",
      ".codex/rules",
      ".gemini/policies",
      ".copilot/settings.json",
      ".cursor/cli-config.json",
    ];
    for (const path of written) home.remove(path);
    home.unsync();
    home.writeRules(count);
  };
  const named = (name) => `\`sync\`, ${count.toLocaleString("en")} rules, ${name}`;
  return [
    plain(home, "sync --from claude --only permissions --yes", /^Made \d{3,} changes/m, {
      name: named("the first"),
      prepare: afresh,
      target,
    }),
    plain(home, "sync --yes", /^In sync/, { name: named("nothing to change"), target }),
  ];
}

/** Gives each case its median `gross` time, its `net` time and its peak memory. */
function measure(cases, rounds) {
  const run = ({ home, name, prepare, command, expect }, ...wrapper) => {
    prepare?.();
    const result = home.execute([...wrapper, ...command()]);
    if (expect && !expect.test(result.stdout)) throw new Error(`${name} printed: ${result.stdout}`);
    return result;
  };
  // What it costs this script to start any process is no part of a command's time.
  const all = [other(cases[0].home, "true", "/usr/bin/true"), ...cases];
  // The cases take turns, so that noise hits all alike. The first round warms the caches.
  const times = Array.from({ length: rounds + 1 }, () => all.map((each) => run(each).milliseconds)).slice(1);
  const [launch, ...medians] = all.map(
    (_, index) => times.map((round) => round[index]).sort((a, b) => a - b)[rounds >> 1],
  );
  for (const [index, each] of cases.entries()) {
    const megabytes = Number(run(each, GNU_TIME, "-f", "%M").stderr.trim().split("\n").at(-1)) / 1024;
    Object.assign(each, { gross: medians[index], net: medians[index] - launch, megabytes });
  }
  console.log(`\nMedian of ${rounds} runs, less ${launch.toFixed(1)} ms to start a process:\n`);
}

function table(head, rows) {
  for (const row of [head, head.map(() => "---"), ...rows]) console.log(`| ${row.join(" | ")} |`);
}

const time = ({ net }) => `${net.toFixed(net < 100 ? 1 : 0)} ms`;
const memory = ({ megabytes }) => `${megabytes.toFixed(0)} MB`;
const verdict = (value, target) => (value > target ? `${target}, missed` : `${target}`);

function ratioTable(cases, floor) {
  table(
    ["Command", "Time", "× floor", "Target", "Peak memory"],
    cases.map((each) => [
      each.name,
      time(each),
      (each.net / floor.net).toFixed(2),
      each.target ? verdict(each.net / floor.net, each.target) : "",
      memory(each) +
        (each.target && each.target < TARGETS.rules && each.megabytes > MEMORY_TARGET_MB ? ", missed" : ""),
    ]),
  );
}

const parts = {
  commands() {
    const home = benchHome(aisw);
    const floor = other(home, "The floor", floorBinary(), join(programs.directory, "floor.js"));
    const tools = ["claude", "codex", "gemini"];
    const script = other(home, "A hook's script", "/bin/sh", "-c", "/usr/bin/true");
    const hook = plain(home, "hook run --client gemini --event Stop /usr/bin/true", /^$/, {
      name: "`hook run`, less its script",
      target: TARGETS.hook,
    });
    const launches = [
      starts("warn", "A start through the hook"),
      starts("strict", "A pinned start through the hook"),
    ];
    const cases = [
      floor,
      other(home, "`node -e 0`", process.execPath, "-e", "0"),
      plain(home, "--version", /^aisw \d/),
      ...repeated(home, "shell-hook bash", /aisw/, TARGETS.repeated),
      ...repeated(home, "current", /^claude:a codex:a gemini:a/, TARGETS.repeated),
      ...repeated(home, "workspace check", /^$/, TARGETS.repeated),
      hook,
      plain(home, "list", /a@acme/, { target: TARGETS.read }),
      plain(home, "status", /a@acme/, { target: TARGETS.read }),
      ...launches,
      // Last, because the disk is still busy for a moment after each of them.
      ...tools.map((tool) => use(home, tool, TARGETS.use)),
      plain(benchHome(aisw, { guard: "warn" }), "exec claude key -- /usr/bin/true", /^$/, {
        name: "`exec claude`",
      }),
      ...syncs(benchHome(aisw), {}, TARGETS.sync),
    ];
    measure([script, ...launches.map(({ bare }) => bare), ...cases], 100);
    for (const launch of launches) launch.net = launch.gross - launch.bare.gross;
    hook.net = hook.gross - script.gross;
    ratioTable(cases, floor);
    const megabytes = statSync(aisw).size / 1e6;
    console.log(`\nThe binary is ${megabytes.toFixed(0)} MB (target ${verdict(megabytes, SIZE_TARGET_MB)}).`);
  },

  rules() {
    const floor = other(benchHome(aisw), "The floor", floorBinary(), join(programs.directory, "floor.js"));
    const cases = [floor, ...rules(500), ...rules(2000, TARGETS.rules), ...rules(8000)];
    measure(cases, 11);
    ratioTable(cases, floor);
  },

  scaling() {
    const [usual, large] = [USUAL, TENFOLD].map((size) => {
      const home = benchHome(aisw, size);
      const prepare = () => home.remove(".aisw/cache/usage");
      return [
        ...repeated(home, "current", /^claude:a/),
        plain(home, "list", /a@acme/),
        plain(home, "status", /a@acme/),
        plain(home, "usage", /12%/, { name: "`usage`, every log new", prepare }),
        plain(home, "usage", /12%/, { name: "`usage`, again" }),
        use(home, "claude"),
        // One such character makes the runtime keep the whole text at two bytes a character.
        {
          ...use(benchHome(aisw, { ...size, skills: 0, logs: 0, note: "🙂" }), "claude"),
          name: "`use claude`, with an emoji in the file",
        },
        ...syncs(home, size),
      ];
    });
    measure([...usual, ...large], 11);
    const growth = (index, key) => `${(large[index][key] / usual[index][key]).toFixed(1)} ×`;
    table(
      ["Command", "Usual", "Tenfold", "Growth", "Memory, usual", "Memory, tenfold", "Growth"],
      usual.map((each, index) => [
        each.name,
        ...[time(each), time(large[index]), growth(index, "net")],
        ...[memory(each), memory(large[index]), growth(index, "megabytes")],
      ]),
    );
  },
};

const load = loadavg()[0].toFixed(1);
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}, load average ${load}`);
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(parts)) parts[name]();
