import { join } from "node:path";
import { textAt } from "../../formats/json/json.ts";
import { parseToml } from "../../formats/toml/toml.ts";
import type { Client } from "../client.ts";
import { common, firstFile, locations, scoped, serversIn } from "../shared/folders.ts";
import { compact } from "../shared/mcp.ts";
import { countHooks } from "../shared/permissions/safeguards.ts";
import { basics, CHANGING_TOOLS, isRestricted, type SubagentFormat } from "../shared/subagents.ts";
import { countFiles, extras } from "../shared/unread.ts";
import { homeDirectory } from "./config.ts";
import { hooks } from "./hooks.ts";
import { format } from "./mcp.ts";
import { codexPolicy, hooksAt } from "./permissions.ts";

const subagents: SubagentFormat = {
  endings: [".toml"],
  write(agent) {
    // Every Codex agent has a shell, even in a read-only sandbox.
    if (isRestricted(agent)) return undefined;
    const { name, description, prompt, clients } = agent;
    const { stringify }: typeof import("smol-toml") = require("smol-toml");
    return {
      text: stringify({ name, description, developer_instructions: prompt, ...clients.codex }),
      lostTools: [],
    };
  },
  read(text, stem, source) {
    const data = parseToml(text, source);
    const { name: _name, description: _description, developer_instructions: _prompt, ...own } = data;
    return {
      ...basics(data, stem, textAt(data, "developer_instructions") ?? ""),
      withheld: own.sandbox_mode === "read-only" ? CHANGING_TOOLS : [],
      clients: compact({ codex: own }),
    };
  },
};

export const codexClient: Client = {
  id: "codex",
  title: "Codex",
  programs: ["codex"],
  directory: homeDirectory,
  policy: codexPolicy,
  projectTraces: [".codex"],
  offersEverySkill: true,
  manualSkillMark: {
    file: "agents/openai.yaml",
    text: "policy:\n  allow_implicit_invocation: false\n",
    line: "allow_implicit_invocation: false",
  },
  repeatsSkills: true,
  unread: (plan, place) =>
    place.scope === "local"
      ? []
      : extras({
          "custom prompt": countFiles(scoped(place, "prompts", undefined)),
          "config.toml hook": countHooks(hooksAt(plan, place)[0]),
        }),
  servers(place) {
    const found = serversIn(scoped(place, "config.toml", ".codex/config.toml"), "mcp_servers", format);
    return (
      found && {
        ...found,
        proviso:
          place.scope === "project" ? "reads a project's servers once you trust the folder" : undefined,
      }
    );
  },
  instructions(place) {
    const folder = scoped(place, ".", ".");
    const file = folder && (firstFile([join(folder, "AGENTS.override.md")]) ?? join(folder, "AGENTS.md"));
    return file
      ? { writes: [file], alsoReads: [], maxBytes: place.scope === "project" ? 32 * 1024 : undefined }
      : undefined;
  },
  skills: (place) => locations(scoped(place, "skills", ".codex/skills"), common(place, ".agents/skills")),
  hooks,
  subagents: { format: subagents, folders: (place) => locations(scoped(place, "agents", ".codex/agents")) },
};
