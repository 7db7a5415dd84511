import { join } from "node:path";
import { expect, test } from "vitest";
import { startRemoteServer } from "../support/remote-server.ts";
import { isBinary, ROOT } from "../support/sandbox.ts";
import { connect, LEGACY, MODERN, startSdkServer } from "../support/sdk-server.ts";

// The `fetch` of both Node and Bun gives up after five minutes.
const SILENCE_MS = 310_000;

// Both builds wait together, so that the five minutes pass once.
test.runIf(isBinary)(
  "a slow tool answers, and an idle stream lasts, after five minutes of silence",
  async () => {
    const waits = ["dist/aisw", "bin/aisw.js"].flatMap((name) => {
      const program = join(ROOT, name);
      const slow = [LEGACY, MODERN].map(async (version) => {
        const client = await connect(await startSdkServer(version), { program });
        const { content } = await client.call("wait", { ms: SILENCE_MS }, { timeout: 2 * SILENCE_MS });
        expect(content[0].text).toBe('"waited"');
      });
      const idle = async () => {
        const remote = await startRemoteServer("made-up-token");
        const client = await connect({ url: `${remote.url}/sse` }, { program, type: "sse" });
        const streams = () => remote.requests.filter(({ method }) => method === "GET").length;
        const before = streams();
        await new Promise((resolve) => setTimeout(resolve, SILENCE_MS));
        expect((await client.listTools()).tools).toHaveLength(1);
        expect(streams()).toBe(before);
      };
      return [...slow, idle()];
    });
    await Promise.all(waits);
  },
  2 * SILENCE_MS,
);
