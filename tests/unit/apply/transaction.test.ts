import { expect, test } from "vitest";
import { transact } from "../../../src/apply/transaction.ts";
import { createHost } from "../../../src/system/create-host.ts";
import { keyringUnavailable } from "../../../src/system/keyring/keyring.ts";
import { sandbox } from "../../support/sandbox.ts";

test("a file that an agent changes after it was read is planned again, not overwritten", async () => {
  const home = sandbox();
  home.write("auth.json", "old");
  const seen = [];
  await transact(createHost({ env: home.env }), home.path(".aisw"), (plan) => {
    const live = plan.read(home.path("auth.json"));
    seen.push(live);
    plan.write(home.path(`saved/${live}`), live);
    plan.write(home.path("auth.json"), "other account");
    if (seen.length === 1) home.write("auth.json", "refreshed");
  });
  expect(seen).toEqual(["old", "refreshed"]);
  expect(home.files()).toEqual({ "auth.json": "other account", "saved/refreshed": "refreshed" });
});

test("a keyring that refuses a write undoes the files before it", async () => {
  const home = sandbox();
  home.write("first", "old");
  const items = new Map();
  const native = {
    read: (_, { account }) => items.get(account),
    write(_, { service, account }, value) {
      if (service !== "aisw") throw keyringUnavailable(createHost(), "access denied");
      items.set(account, value);
    },
    remove: (_, { account }) => items.delete(account),
  };
  const changing = transact(
    createHost({ env: home.env, keyrings: { native } }),
    home.path(".aisw"),
    (plan) => {
      plan.write(home.path("first"), "new");
      plan.writeItem({ driver: "native", service: "agent", account: "login" }, "secret");
    },
  );
  await expect(changing).rejects.toThrow("access denied. Nothing was changed.");
  expect([home.files(), items.size]).toEqual([{ first: "old" }, 0]);
});
