import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { textAt } from "../../formats/json/json.ts";
import type { Account } from "../../store/registry.ts";
import { tryRead } from "../../system/errors.ts";
import { ancestors } from "../../system/files/files.ts";
import type { Env } from "../../system/host.ts";
import type { Override } from "../agent.ts";
import { KEY_COMMAND } from "../shared/endpoints.ts";
import { variableOverrides } from "../shared/logins.ts";
import { doubtsAbout } from "../shared/system-settings.ts";
import { layersOf, layerWith, merged, readConfig } from "./config.ts";
import { addressIn, sendsStoredLogin } from "./endpoint.ts";
import { STORE_SETTING } from "./live.ts";

export function overrides(plan: Plan, env: Env, account: Account | undefined): Override[] {
  const layers = layersOf(plan, env);
  const config = merged(layers);
  const setting = (name: string): Override => {
    const layer = layerWith(layers, name);
    return { name, file: layer?.file, managed: layer?.managed };
  };
  // Either makes Codex give up its stored login, whatever the provider.
  const federation = variableOverrides(env, ["OPENAI_FEDERATION_RULE_ID", "OPENAI_IDENTITY_TOKEN_FILE"]);
  // A provider with a key of its own sends nothing else, unless the company's choice beats it.
  if (account?.base_url || account?.variant === KEY_COMMAND)
    return [
      ...federation,
      ...[setting("model_provider")].filter(({ managed }) => managed),
      ...doubtsAbout(layers),
    ];
  const found = variableOverrides(env, ["CODEX_ACCESS_TOKEN", "CODEX_API_KEY"], "CODEX_API_KEY").map(
    (override): Override => (override.key ? override : { ...override, token: env[override.name] }),
  );

  const { name, url } = addressIn(config);
  if (!sendsStoredLogin(config)) found.push(setting("model_provider"));
  else if (url) found.push({ ...setting(name), url, reroutes: true });

  // Codex ignores a login that breaks one of these rules, and under the forced ones deletes it.
  const method = account && (account.method === "api_key" ? "api" : "chatgpt");
  const rules = {
    forced_login_method: method,
    allowed_login_methods: method,
    forced_chatgpt_workspace_id: account?.organization_id,
    allowed_chatgpt_workspaces: account?.organization_id,
  };
  for (const [rule, value] of Object.entries(rules)) {
    const allowed = [config[rule] ?? []].flat();
    if (value && allowed.length > 0 && !allowed.includes(value)) found.push(setting(rule));
  }

  const folders = ancestors(plan.host.cwd);
  const trusted = folders.findLastIndex(
    (folder) => textAt(config, "projects", folder, "trust_level") === "trusted",
  );
  for (const folder of folders.slice(0, trusted + 1)) {
    const project = join(folder, ".codex", "config.toml");
    const store = textAt(tryRead(() => readConfig(plan, project)).value, STORE_SETTING);
    if (store && store !== (textAt(config, STORE_SETTING) ?? "file"))
      found.push({ name: STORE_SETTING, file: project });
  }
  return [...federation, ...found, ...doubtsAbout(layers)];
}
