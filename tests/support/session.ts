import { expect, onTestFinished } from "vitest";

/** Starts `aisw exec <target>` and keeps it running. `inside` is the sandbox as that process sees it. */
export async function startSession(home, target, env = {}) {
  const command = ["exec", ...target.split(" "), "--", "sh", "-c", "env -0; echo ready; cat"];
  // Node closes a child's own stdin when that child dies, so a second `cat` holds the input open.
  const holder = home.start("cat", [], { input: null });
  const running = home.startAisw(command, { env, stdin: holder.child.stdout, cwd: home.mkdir("project") });
  const end = () => {
    holder.child.stdin.end();
    return running;
  };
  onTestFinished(async () => void (await end()));
  await expect
    .poll(() => running.text.stdout + running.text.stderr, { timeout: 20_000 })
    .toContain("ready\n");
  const variables = running.text.stdout
    .split("\0")
    .slice(0, -1)
    .map((line) => line.split(/=(.*)/s));
  return {
    child: running.child,
    end,
    inside: Object.assign(Object.create(home), { env: Object.fromEntries(variables) }),
  };
}
