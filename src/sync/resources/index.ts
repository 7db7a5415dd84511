import type { Items, Listed, ResourceId } from "../master/kinds.ts";
import { commands } from "./commands/index.ts";
import { hooks } from "./hooks/index.ts";
import { instructions } from "./instructions/index.ts";
import { mcp } from "./mcp/index.ts";
import { models } from "./models/index.ts";
import { permissions } from "./permissions/index.ts";
import type { ItemRules, Resource } from "./resource.ts";
import { rules } from "./rules/index.ts";
import { skills } from "./skills/index.ts";
import { subagents } from "./subagents/index.ts";

export const REGISTRY: { [K in ResourceId]: Resource<K extends Listed ? Items[K] : never> } = {
  mcp,
  instructions,
  skills,
  subagents,
  commands,
  rules,
  hooks,
  permissions,
  models,
};

export function itemsOf<K extends Listed>(kind: K): ItemRules<Items[K]> {
  return REGISTRY[kind as Listed].items as unknown as ItemRules<Items[K]>;
}
