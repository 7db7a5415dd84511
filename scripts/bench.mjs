// Times the binary against `node -e 0`. The commands take turns, so that noise hits all alike.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { basename, join } from "node:path";
import { madeUpHome } from "./made-up-home.mjs";
import { binary } from "./tools.mjs";

const ROUNDS = 100;
const WARM_UP = 12;
const MEMORY_TARGET_MB = 60;
const GNU_TIME = "/usr/bin/time";

// Elsewhere a throwaway home does not keep aisw away from the real keyring.
if (process.platform !== "linux") throw new Error("The benchmark runs on Linux only.");

const home = madeUpHome();
home.write("project/README.md", "");

// An installed copy, as users have. The compiler's own output file is slower to map.
const installed = join(home.directory, basename(binary));
writeFileSync(installed, readFileSync(binary), { mode: 0o755, flush: true });

function execute([program, ...args]) {
  const start = performance.now();
  const { status, stderr } = spawnSync(program, args, {
    env: home.env,
    cwd: join(home.directory, "project"),
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(`${args.join(" ")}: ${stderr}`);
  return { milliseconds: performance.now() - start, stderr };
}

const aisw = (command) => [installed, ...command.split(" ")];

// Three agents with three profiles each, and a ~/.claude.json of about 60 KB.
const project = { hasTrustDialogAccepted: true, allowedTools: Array(30).fill("Bash(npm run test:*)") };
const projects = Object.fromEntries(
  Array.from({ length: 60 }, (_, index) => [`/src/project-${index}`, project]),
);
home.write(".codex/config.toml", 'model = "made-up"\n\n[mcp_servers.docs]\ncommand = "docs"\n');
for (const name of ["a", "b"]) {
  home.logInToClaude(name, "acme", "max", { projects });
  home.logInToCodex(name, "acme", "plus");
  for (const tool of ["claude", "codex"]) execute(aisw(`add ${tool} ${name} --from-live`));
  execute(aisw(`add gemini ${name} --api-key made-up-${name} --set-active`));
}
for (const tool of ["claude", "codex", "gemini"]) execute(aisw(`add ${tool} key --api-key made-up`));

const switching = (tool) => (round) => aisw(`use ${tool} ${"ab"[round % 2]}`);
const cases = [
  { name: "node -e 0", command: () => [process.execPath, "-e", "0"] },
  { name: "status", command: () => aisw("status"), target: 0.5 },
  { name: "list", command: () => aisw("list"), target: 0.5 },
  { name: "current", command: () => aisw("current"), target: 0.35 },
  { name: "current claude", command: () => aisw("current claude"), target: 0.35 },
  { name: "doctor", command: () => aisw("doctor") },
  // Last, because the disk is still busy for a moment after each of them.
  ...["claude", "codex", "gemini"].map((tool) => ({
    name: `use ${tool}`,
    command: switching(tool),
    target: 0.8,
  })),
  { name: "exec claude key -- true", command: () => aisw("exec claude key -- /usr/bin/true"), target: 1 },
  { name: "exec codex key -- true", command: () => aisw("exec codex key -- /usr/bin/true"), target: 1 },
  { name: "exec gemini key -- true", command: () => aisw("exec gemini key -- /usr/bin/true"), target: 1 },
].map((entry) => ({ ...entry, times: [] }));

// What it costs this script to start any process is no part of a command's time.
const launch = { command: () => ["/usr/bin/true"], times: [] };

for (let round = 0; round < WARM_UP + ROUNDS; round++) {
  for (const { command, times } of [launch, ...cases]) {
    const { milliseconds } = execute(command(round));
    if (round >= WARM_UP) times.push(milliseconds);
  }
}

const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];
const net = (times) => median(times) - median(launch.times);
const canMeasureMemory = existsSync(GNU_TIME);
console.log(
  `${cpus().length} x ${cpus()[0].model}, Node ${process.version}, median of ${ROUNDS} runs, less ${median(launch.times).toFixed(1)} ms to start a process\n`,
);
console.log("| Command | Median | Ratio | Target | Peak memory |\n|---|---|---|---|---|");
for (const { name, command, times, target } of cases) {
  const ratio = net(times) / net(cases[0].times);
  const megabytes =
    canMeasureMemory &&
    Number(
      execute([GNU_TIME, "-f", "%M", ...command(0)])
        .stderr.trim()
        .split("\n")
        .at(-1),
    ) / 1024;
  const missed = target && (ratio > target || megabytes >= MEMORY_TARGET_MB) ? " MISSED" : "";
  const memory = megabytes ? `${megabytes.toFixed(0)} MB` : "needs GNU time";
  console.log(
    `| \`${name}\` | ${net(times).toFixed(1)} ms | ${ratio.toFixed(2)} | ${target ?? ""}${missed} | ${memory} |`,
  );
}
