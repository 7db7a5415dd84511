import { expect, test } from "vitest";
import { withOldHome } from "../support/old-home.ts";
import { CLIENTS, sentBy, withClients } from "./clients.ts";

test.each(CLIENTS)("$id accepts a key profile from the Rust aisw, in both state modes", async (client) => {
  const home = withOldHome(await withClients());
  home.aisw(`use ${client.id} work --state-mode shared`);
  expect(await sentBy(home, client)).toEqual([`old-${client.id}-key`]);
  home.aisw(`use ${client.id} personal`);
  home.evalAisw(`use ${client.id} work --state-mode isolated`);
  delete home.env.GEMINI_API_KEY;
  expect(await sentBy(home, client)).toEqual([`old-${client.id}-key`]);
});

test.each(CLIENTS)(
  "$id works in a new shell with the old start-up line, before any aisw command",
  async (client) => {
    const home = withOldHome(await withClients());
    expect(
      await sentBy(home, client, {
        through: ["bash", "-c", 'eval "$(aisw shell-hook bash)"; "$@"', "bash", client.id],
      }),
    ).toEqual([`old-${client.id}-key`]);
  },
);
