import { leaveVariables } from "../../accounts/homes/homes.ts";
import { CLIENTS } from "../../agents/clients.ts";
import { AGENTS } from "../../agents/index.ts";
import { storeRoot } from "../../store/root.ts";
import type { JobOptions } from "../../sync/job/options.ts";
import { AiswError } from "../../system/errors.ts";
import { type Env, type Host, userPath, withVariables } from "../../system/host.ts";
import type { SetupFlags } from "./flags.ts";

/** Sync is for the default homes, also in a terminal that points an agent at a profile's own. */
export function defaultEnvironment(host: Host): Env {
  return AGENTS.reduce(
    (env, agent) => withVariables(env, leaveVariables({ host, root: storeRoot(host) }, agent)),
    host.env,
  );
}

export function jobOptions(host: Host, flags: SetupFlags): JobOptions {
  const folder = flags.configDir ?? flags.codexHome;
  const target = flags.target ?? (flags.codexHome ? CLIENTS.filter(({ id }) => id === "codex") : undefined);
  const misuse = (message: string): AiswError =>
    new AiswError("usage", message, { hint: "For example: aisw sync --target codex --config-dir ./home" });
  if (folder !== undefined && target?.length !== 1) throw misuse("--config-dir needs exactly one --target.");
  if (flags.codexHome && target?.[0]?.id !== "codex") throw misuse("--codex-home is for Codex alone.");
  if (folder !== undefined && flags.scope === "project")
    throw misuse("--config-dir names a client's own folder, which a project sync does not use.");
  if (flags.remember && !flags.from)
    throw new AiswError("usage", "--remember needs --from.", {
      hint: "For example: aisw sync --from claude --remember",
    });
  const { scope, skip, only, from, onConflict, strictEnv, skipOauth, inlineSecrets, backup } = flags;
  const passed = { scope, skip, only, from, onConflict, strictEnv, skipOauth, inlineSecrets, backup };
  return {
    ...passed,
    hooks: only?.includes("hooks"),
    check: flags.check,
    strictPermissions: flags.strictPermissions,
    target,
    env: defaultEnvironment(host),
    trust: flags.trust || undefined,
    configDir: folder && userPath(host, folder),
  };
}
