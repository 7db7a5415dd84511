import { expect, onTestFinished } from "vitest";
import { PROGRAM } from "./sandbox.ts";

const REPORT = 'env -0; echo "ready $$ $*"; cat';

/** Starts a command that ends in `REPORT`, and keeps it running. `inside` is the sandbox as that process sees it. */
async function keepOpen(home, [program, ...args], { env, cwd }) {
  // Node closes a child's own stdin when that child dies, so a second `cat` holds the input open.
  const holder = home.start("cat", [], { input: null });
  const running = home.start(program, args, { env, stdin: holder.child.stdout, cwd: home.mkdir(cwd) });
  const end = () => {
    holder.child.stdin.end();
    return running;
  };
  onTestFinished(async () => void (await end()));
  await expect
    .poll(() => running.text.stdout + running.text.stderr, { timeout: 20_000 })
    .toMatch(/ready \d+ .*\n/);
  const entries = running.text.stdout.split("\0");
  const [, pid, given] = /ready (\d+) (.*)/.exec(entries.pop());
  const variables = Object.fromEntries(entries.map((line) => line.split(/=(.*)/s)));
  return {
    child: running.child,
    pid: Number(pid),
    args: given,
    stderr: running.text.stderr,
    end,
    inside: Object.assign(Object.create(home), { env: variables }),
  };
}

/** Starts `aisw exec <target>` and keeps it running. */
export function startSession(home, target, env = {}, cwd = "project") {
  return keepOpen(home, [PROGRAM, "exec", ...target.split(" "), "--", "sh", "-c", REPORT], { env, cwd });
}

export const LOAD_HOOK = {
  bash: 'eval "$(aisw shell-hook bash)"',
  zsh: 'eval "$(aisw shell-hook zsh)"',
  fish: "aisw shell-hook fish | source",
};

/** Runs a line in a new shell that has the hook. */
export function hooked(home, line, { shell = "bash", ...options } = {}) {
  return home.run(shell, ["-c", `${LOAD_HOOK[shell]}\n${line}`], options);
}

/**
 * Opens a stand-in for the agent's program, which is on PATH from then on. `hook` names a shell whose
 * hook starts it, and `through` is a command line that does.
 */
export function openAgent(home, program, { cwd = "project", hook, through, env } = {}) {
  if (!home.exists(`../bin/${program}`))
    home.install(program, `[ "$1" = --version ] && echo 1.0.0 && exit\n${REPORT}`);
  const command = hook ? [hook, "-c", `${LOAD_HOOK[hook]}\n${program}`] : (through ?? program).split(" ");
  return keepOpen(home, command, { env, cwd });
}
