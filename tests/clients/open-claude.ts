import { expect } from "vitest";

/** A Claude session that stays open between messages. */
export function openClaude(home, through = ["claude"], { cwd = "project", retries = 0 } = {}) {
  const flags = "-p --input-format stream-json --output-format stream-json --verbose".split(" ");
  const [program, ...leading] = through;
  const env = { CLAUDE_CODE_MAX_RETRIES: `${retries}` };
  const running = home.start(program, [...leading, ...flags], { cwd, input: null, env });
  const results = () => running.text.stdout.split('"type":"result"').length;
  return {
    pid: running.child.pid,
    text: running.text,
    async say(content) {
      const before = results();
      running.child.stdin.write(`${JSON.stringify({ type: "user", message: { role: "user", content } })}\n`);
      await expect.poll(results, { timeout: 60_000 }).toBeGreaterThan(before);
    },
    close() {
      running.child.stdin.end();
      return running;
    },
  };
}
