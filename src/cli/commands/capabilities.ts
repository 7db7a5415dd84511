import type { Command } from "commander";
import { hasModes } from "../../accounts/homes/homes.ts";
import type { Agent } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { table } from "../terminal/table.ts";
import { VERSIONS } from "./version.ts";

const FEATURES = {
  api_key_stdin: true,
  mutation_json: true,
  progress_json: true,
  non_prompting_init: true,
  detect_live_init: true,
  verify: true,
  repair: true,
  contexts: true,
  workspace_bindings: true,
  project_bindings_alias: true,
  run: true,
  exec: true,
  current: true,
  endpoint_profiles: true,
  auth: true,
  sync: true,
  presets: true,
  settings: true,
  usage: true,
  profile_settings: true,
  fallbacks: true,
};

function abilities(agent: Agent): Record<"auth_methods" | "state_modes" | "credential_backends", string[]> {
  return {
    auth_methods: ["oauth", ...(agent.apiKey ? ["api_key", "from_env"] : []), "from_live"],
    state_modes: hasModes(agent) ? ["isolated", "shared"] : agent.isolation ? ["shared"] : [],
    credential_backends: ["file", "system_keyring"],
  };
}

export function registerCapabilities(program: Command, app: App): void {
  program
    .command("capabilities")
    .description("Show what this aisw can do for each agent")
    .addHelpText("after", examples("aisw capabilities --json"))
    .action(() => {
      const tools = Object.fromEntries(
        AGENTS.map((agent) => [agent.id, { ...abilities(agent), ...agent.capabilities }]),
      );
      const rows = AGENTS.map((agent) => [
        agent.id,
        ...Object.values(abilities(agent)).map((values) => values.join(", ")),
      ]);
      app.output.data({ ...VERSIONS, features: FEATURES, tools }, () =>
        table(["TOOL", "LOGINS", "STATE MODES", "BACKENDS"], rows),
      );
    });
}
