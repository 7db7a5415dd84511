import { expect, onTestFinished, test } from "vitest";
import { GEMINI_KEY, isWindows, machine } from "./machine.ts";

const geminiItem = (accessToken) =>
  JSON.stringify({ serverName: GEMINI_KEY[1], token: { accessToken, tokenType: "ApiKey" } });

test("reading changes nothing in the keyring", async () => {
  const home = machine();
  home.write(".gemini/settings.json", { security: { auth: { selectedType: "gemini-api-key" } } });
  home.mkdir(".gemini/antigravity-cli");
  await home.aisw("add gemini saved --api-key saved-key");
  const login = { token: { access_token: "a", refresh_token: "antigravity-1" } };
  home.write(".gemini/antigravity-cli/antigravity-oauth-token", login);
  await home.aisw("add antigravity me --from-live");
  await home.aisw("use antigravity me");
  onTestFinished(async () => void (await home.aisw("auth remove-credentials --agent antigravity")));
  // An odd number of bytes, and a key that is in no profile.
  const item = ["key", "key1"].map(geminiItem).find((text) => text.length % 2 === 1);
  await home.keyring(["setPassword", ...GEMINI_KEY, item]);

  const antigravity = isWindows
    ? ["findPassword", "gemini:antigravity"]
    : ["getPassword", "gemini", "antigravity"];
  const read = () => home.keyring(["getPassword", ...GEMINI_KEY], antigravity);
  const before = await read();
  expect(before).toEqual([item, expect.stringContaining("antigravity-1")]);
  for (const command of [
    "status",
    "list",
    "current",
    "doctor",
    "verify",
    "repair",
    "usage",
    "init --dry-run",
    "use gemini saved --dry-run",
    "auth list",
    "auth token --agent gemini",
    "shell-hook pwsh",
    "workspace check --tool gemini --launch",
  ]) {
    expect((await home.tryAisw(command)).status, command).toBeLessThan(2);
    expect(await read(), command).toEqual(before);
  }
  expect((await home.aisw("auth token --agent gemini")).stdout.trim()).toBe(
    JSON.parse(item).token.accessToken,
  );
});
