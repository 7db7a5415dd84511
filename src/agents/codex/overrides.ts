import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { numberAt, textAt, tryJson } from "../../formats/json.ts";
import type { Account } from "../../store/registry.ts";
import { attempt } from "../../system/errors.ts";
import { ancestors, exists } from "../../system/files.ts";
import type { Env } from "../../system/host.ts";
import { isRunning } from "../../system/owner.ts";
import type { Notice, Override } from "../agent.ts";
import { variableOverrides } from "../logins.ts";
import { addressIn, sendsStoredLogin } from "./endpoint.ts";
import { configPath, homeDirectory, readConfig, STORE_SETTING } from "./live.ts";

export function overrides(plan: Plan, env: Env, account: Account | undefined): Override[] {
  // A provider with a key of its own sends nothing else.
  if (account?.base_url) return [];
  const found = variableOverrides(env, ["CODEX_ACCESS_TOKEN", "CODEX_API_KEY"], "CODEX_API_KEY").map(
    (override): Override => (override.key ? override : { ...override, token: env[override.name] }),
  );
  const file = configPath(plan.host, env);
  const config = readConfig(plan, file);

  if (!sendsStoredLogin(config)) found.push({ name: "model_provider", file });
  else if (addressIn(config).url) found.push({ ...addressIn(config), file, reroutes: true });

  // Codex deletes a login that breaks either rule.
  const method = textAt(config, "forced_login_method");
  if (account && method && (method === "api") !== (account.method === "api_key")) {
    found.push({ name: "forced_login_method", file });
  }
  const workspaces = [config.forced_chatgpt_workspace_id ?? []].flat();
  if (account?.organization_id && workspaces.length > 0 && !workspaces.includes(account.organization_id)) {
    found.push({ name: "forced_chatgpt_workspace_id", file });
  }

  const folders = ancestors(plan.host.cwd);
  const trusted = folders.findLastIndex(
    (folder) => textAt(config, "projects", folder, "trust_level") === "trusted",
  );
  for (const folder of folders.slice(0, trusted + 1)) {
    const project = join(folder, ".codex", "config.toml");
    const store = textAt(
      attempt(() => readConfig(plan, project)),
      STORE_SETTING,
    );
    if (store && store !== (textAt(config, STORE_SETTING) ?? "file"))
      found.push({ name: STORE_SETTING, file: project });
  }
  return found;
}

export function staleProcesses(plan: Plan, env: Env): Notice | undefined {
  const home = homeDirectory(plan.host, env);
  const record = attempt(() => plan.read(join(home, "app-server-daemon", "daemon.pid")));
  const pid = numberAt(tryJson(record), "pid");
  const running = pid
    ? isRunning(pid)
    : attempt(() => exists(join(home, "app-server-control", "app-server-control.sock")));
  if (!running) return undefined;
  return {
    message:
      "A Codex daemon is running, so new Codex windows keep the old login. Restart it (this ends open sessions)",
    command: "codex app-server daemon restart",
  };
}
