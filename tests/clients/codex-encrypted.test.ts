import { readFileSync, writeFileSync } from "node:fs";
import { Decrypter, Encrypter } from "age-encryption";
import { expect, test } from "vitest";
import { withKeys, withLogins } from "../support/agents.ts";
import { withKeyring } from "../support/keyring.ts";
import { PROGRAM } from "../support/sandbox.ts";
import { CLIENTS, sentBy, withClients } from "./clients.ts";

const codex = CLIENTS[1];
const STORE = ".codex/secrets/codex_auth.age";
const CONFIG = 'cli_auth_credentials_store = "keyring"\n[features]\nsecret_auth_storage = true\n';

async function encryptedHome() {
  const home = await withClients();
  const keyring = await withKeyring(home);
  withKeys(withLogins(home, codex, "alice"), codex, "work");
  home.delete(".codex/auth.json");
  home.write(".codex/config.toml", CONFIG);
  return Object.assign(home, { passphrase: () => keyring.lookup("service", "codex") });
}

test("Codex reads a store that aisw made, and a run stays out of it", async () => {
  const home = await encryptedHome();
  home.aisw("use codex alice");
  expect(await sentBy(home, codex)).toEqual(["access-alice-1"]);
  expect(await sentBy(home, codex, { through: [PROGRAM, "run", "codex", "work", "--"] })).toEqual([
    "key-codex-work",
  ]);
  home.aisw("use codex work");
  expect(await sentBy(home, codex)).toEqual(["key-codex-work"]);
  expect(home.filesContaining("key-codex-work").filter((file) => !file.startsWith(".aisw/"))).toEqual([]);
});

test("aisw reads a store that Codex made, derives its key once, and keeps its other secrets", async () => {
  const home = await encryptedHome();
  await home.start("codex", "login --with-api-key", { input: "key-from-codex" });
  home.aisw("add codex own --from-live");
  expect(home.filesContaining("key-from-codex")).toEqual([]);
  // A derivation takes at least 128 MB.
  for (const command of ["status", "list", "current"]) {
    const { stderr, stdout } = home.run("/usr/bin/time", ["-f", "%M", PROGRAM, command]);
    expect([stdout.includes("own"), Number(stderr.trim().split("\n").at(-1)) < 100_000], stderr).toEqual([
      true,
      true,
    ]);
  }

  async function secrets() {
    const decrypter = new Decrypter();
    decrypter.addPassphrase(home.passphrase());
    return JSON.parse(await decrypter.decrypt(new Uint8Array(readFileSync(home.path(STORE))), "text"))
      .secrets;
  }
  const encrypter = new Encrypter();
  encrypter.setScryptWorkFactor(12);
  encrypter.setPassphrase(home.passphrase());
  const more = { version: 1, secrets: { ...(await secrets()), "global/OTHER": "kept" } };
  writeFileSync(home.path(STORE), await encrypter.encrypt(JSON.stringify(more)));
  for (const name of ["alice", "own"]) home.aisw(`use codex ${name}`);
  expect(await sentBy(home, codex)).toEqual(["key-from-codex"]);
  home.aisw("auth remove-credentials --agent codex");
  expect(await secrets()).toEqual({ "global/OTHER": "kept" });
});

test("a store that does not decrypt is named, and stays", async () => {
  const home = await encryptedHome();
  home.aisw("use codex alice");
  home.write(STORE, "damaged");
  expect(home.tryAisw("use codex work")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("does not decrypt"),
  });
  expect(home.read(STORE)).toBe("damaged");
});

test("a helper that is killed says nothing about the store", async () => {
  const home = await encryptedHome();
  await home.start("codex", "login --with-api-key", { input: "key-from-codex" });
  const running = home.startAisw("use codex work");
  const { pid } = running.child;
  const helper = () => readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").trim();
  await expect.poll(helper, { interval: 5, timeout: 20_000 }).toMatch(/^\d+$/);
  process.kill(Number(helper()), "SIGKILL");
  const { status, stderr } = await running;
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringContaining("Try again") });
  expect(stderr).not.toContain("Move it away");
  home.aisw("use codex work");
});
