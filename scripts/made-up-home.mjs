// A throwaway home with made-up logins, for the demo and the benchmark.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

export function madeUpHome() {
  const directory = mkdtempSync(join(tmpdir(), "aisw-"));
  process.setMaxListeners(0).on("exit", () => rmSync(directory, { recursive: true, force: true }));
  const write = (name, value) => {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), typeof value === "string" ? value : JSON.stringify(value, null, 2), {
      mode: 0o600,
      // So that a timed command does not pay for this write.
      flush: true,
    });
  };
  return {
    directory,
    // Nothing of the caller's environment, so no real login or keyring is within reach.
    env: { HOME: directory, USERPROFILE: directory, PATH: join(directory, "bin") },
    write,
    readJson: (name) => JSON.parse(readFileSync(join(directory, name), "utf8")),
    logInToCodex(user, organization, plan) {
      const member = { chatgpt_user_id: user, chatgpt_plan_type: plan };
      const claims = { email: `${user}@${organization}.example`, "https://api.openai.com/auth": member };
      const id_token = `e30.${Buffer.from(JSON.stringify(claims)).toString("base64url")}.made-up`;
      const tokens = {
        id_token,
        access_token: "made-up",
        refresh_token: `made-up-${user}`,
        account_id: organization,
      };
      write(".codex/auth.json", { auth_mode: "chatgpt", tokens, last_refresh: new Date().toISOString() });
    },
    logInToClaude(user, organization, plan, state = {}) {
      const tokens = {
        accessToken: "made-up",
        refreshToken: `made-up-${user}`,
        expiresAt: Date.now() + 8 * 3_600_000,
      };
      write(".claude/.credentials.json", {
        claudeAiOauth: { ...tokens, scopes: ["user:inference"], subscriptionType: plan },
      });
      const names = { emailAddress: `${user}@${organization}.example`, organizationName: organization };
      write(".claude.json", {
        ...state,
        oauthAccount: { accountUuid: user, organizationUuid: organization, ...names },
      });
    },
  };
}
