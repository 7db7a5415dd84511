import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { salvageJson, textAt } from "../../formats/json/json.ts";
import type { Account } from "../../store/registry.ts";
import { ancestors } from "../../system/files/files.ts";
import type { Env, Host } from "../../system/host.ts";
import type { Override } from "../agent.ts";
import { JSONC, xdgConfig } from "../shared/folders.ts";
import { variableOverrides } from "../shared/logins.ts";
import { doubtsAbout, managedPreferences, systemLayer } from "../shared/system-settings.ts";
import { isVersion2, versionDoubts } from "./version.ts";

function managedDirectory({ platform, env }: Host): string {
  if (platform === "darwin") return "/Library/Application Support/opencode";
  return platform === "win32" ? join(env.ProgramData || "C:\\ProgramData", "opencode") : "/etc/opencode";
}

function filesIn(folder: string): string[] {
  return ["opencode.json", "opencode.jsonc"].map((name) => join(folder, name));
}

function ownFiles({ host }: Plan, env: Env): string[] {
  const global = join(xdgConfig(host, env), "opencode");
  const folders = [
    global,
    ...ancestors(host.cwd).flatMap((folder) => [folder, join(folder, ".opencode")]),
    join(host.home, ".opencode"),
    env.OPENCODE_CONFIG_DIR || [],
  ].flat();
  return [
    ...new Set([join(global, "config.json"), env.OPENCODE_CONFIG || [], ...folders.map(filesIn)].flat()),
  ];
}

/** A key in the configuration beats the stored login. In version 2 it does not beat a stored key. */
export function overrides(plan: Plan, env: Env, account: Account | undefined): Override[] {
  const variables = variableOverrides(env, ["OPENCODE_AUTH_CONTENT"]);
  if (!account?.parts) return variables;
  const parts = account.parts.filter(({ method }) => method !== "api_key" || !isVersion2(plan));
  const managed = [
    ...managedPreferences(plan, "ai.opencode.managed"),
    ...filesIn(managedDirectory(plan.host)).map((path) => systemLayer({ path, ...JSONC })),
  ];
  const parse = (text: string | undefined): unknown => text && salvageJson(text);
  const layers: { file?: string; settings: unknown; managed?: boolean }[] = [
    ...managed,
    ...ownFiles(plan, env).map((file) => ({ file, settings: parse(plan.readLeniently(file)) })),
    { settings: parse(env.OPENCODE_CONFIG_CONTENT) },
  ];
  const configured = layers.flatMap(({ file, settings, managed }) =>
    parts
      .filter(({ slot = "" }) => textAt(settings, "provider", slot, "options", "apiKey"))
      .map(({ slot }) => ({
        name: file ? `provider.${slot}.options.apiKey` : "OPENCODE_CONFIG_CONTENT",
        file,
        slot,
        managed,
      })),
  );
  return [...variables, ...configured, ...doubtsAbout(managed), ...versionDoubts(plan)];
}
