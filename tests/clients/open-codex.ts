import { expect } from "vitest";

/** Points every Codex of the sandbox at the mock, and has it trust `directories`. */
export function pointCodexAtMock(home, directories = ["project"]) {
  const { url } = home.mock;
  const lines = [
    `model = "mock-model"\nopenai_base_url = "${url}/v1"\nchatgpt_base_url = "${url}/backend-api/"`,
    "[features]\nenable_request_compression = false",
    ...directories.map((name) => `[projects."${home.mkdir(name)}"]\ntrust_level = "trusted"`),
  ];
  home.write(".codex/config.toml", `${lines.join("\n")}\n`);
}

/** A Codex session that stays open between messages: an app server, as an editor starts it. */
export function openCodex(home, through = ["codex"], { cwd = "project" } = {}) {
  const [program, ...leading] = through;
  const running = home.start(program, [...leading, "app-server"], { cwd, input: null });
  const messages = () =>
    running.text.stdout
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const turns = () => messages().filter(({ method }) => method === "turn/completed").length;
  let count = 0;
  async function call(method, params) {
    const id = ++count;
    running.child.stdin.write(`${JSON.stringify({ id, method, params })}\n`);
    const reply = () => messages().find((message) => message.id === id);
    await expect.poll(reply, { timeout: 30_000 }).toBeDefined();
    return reply().result;
  }
  const ready = call("initialize", { clientInfo: { name: "test", version: "1" } });
  let thread = null;
  return {
    text: running.text,
    ready,
    call,
    async say(text) {
      await ready;
      thread ??= (await call("thread/start", {})).thread;
      const before = turns();
      await call("turn/start", { threadId: thread.id, input: [{ type: "text", text }] });
      await expect.poll(turns, { timeout: 60_000 }).toBeGreaterThan(before);
    },
    close() {
      running.child.stdin.end();
      return running;
    },
  };
}
