// A direct connection is the judge: the same story goes to the same server both ways.
import { describe, expect, test } from "vitest";
import { connect, LEGACY, MODERN, startSdkServer } from "../../support/sdk-server.ts";

const STORIES = {
  "the list of tools": (client) => client.listTools(),
  "odd text": (client) =>
    client.call("echo", { value: ["a\u2028b\u2029c\r\nd\u0085", "\ud83d\ude42", { __proto: 1, "": null }] }),
  "a large message": async (client) =>
    (await client.call("echo", { value: "é".repeat(1_500_000) })).content[0].text.length,
  "many calls at once": (client) => Promise.all([30, 20, 10, 0].map((ms) => client.call("wait", { ms }))),
  "a request from the server": (client) => client.call("ask"),
  "an error": (client) => client.call("none").catch(({ code, message }) => ({ code, message })),
  async progress(client) {
    const seen = [];
    await client.call("wait", { ms: 50 }, { onprogress: ({ progress }) => seen.push(progress) });
    expect(seen).toEqual([1, 2]);
    return seen;
  },
  async "a cancellation"(client, remote) {
    const controller = new AbortController();
    const options = { signal: controller.signal, onprogress: () => controller.abort() };
    await expect(client.call("wait", { ms: 60_000 }, options)).rejects.toThrow();
    await expect.poll(() => remote.cancelled, { timeout: 20_000 }).toBe(1);
    return client.call("echo", { value: "after" });
  },
  async "arguments that go in headers"(client, remote) {
    await client.listTools();
    const result = await client.call("route", { region: " Zürich", inner: { count: 3 } });
    expect(remote.paramHeaders).toHaveLength(remote.version === MODERN ? 2 : 0);
    return { result, headers: remote.paramHeaders.sort() };
  },
};

describe.each([LEGACY, MODERN])("protocol %s", (version) => {
  test.each(Object.keys(STORIES))("%s", async (story) => {
    const tell = async (options) => {
      const remote = await startSdkServer(version);
      return STORIES[story](await connect(remote, options), remote);
    };
    expect(await tell({})).toEqual(await tell({ directly: true }));
  });

  test("calls go on after each restart of the server, as on a new direct connection", async () => {
    const remote = await startSdkServer(version);
    const client = await connect(remote);
    const calls = (each) =>
      Promise.all([each.call("route", { region: "eu" }), each.call("ask"), each.call("echo")]);
    const expected = await calls(await connect(remote, { directly: true }));
    for (let restarts = 0; restarts < 3; restarts++) {
      expect(await calls(client)).toEqual(expected);
      remote.restart();
      await new Promise((resolve) => setTimeout(resolve, 100));
    }
  });
});
