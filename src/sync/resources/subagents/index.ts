import { claudeSubagents, formatSubagent, type Subagent } from "../../../agents/shared/subagents.ts";
import { parseFrontMatter } from "../../../formats/front-matter.ts";
import { sameValue } from "../../../formats/json/json.ts";
import { tryRead } from "../../../system/errors.ts";
import { hasSecret } from "../../secrets/detect.ts";
import type { Resource } from "../resource.ts";
import { type PageFormat, pageResource } from "../shared/pages.ts";
import { asPages } from "./format.ts";
import { placeSubagent } from "./push.ts";

function completed(agent: Subagent, old: Subagent, format: PageFormat<Subagent>, path: string): Subagent {
  const sent = format.write(old);
  const echo = sent === undefined ? undefined : format.read(sent, path);
  const sameLimits = echo && sameValue([echo.tools, echo.withheld], [agent.tools, agent.withheld]);
  return {
    ...agent,
    ...(sameLimits && { tools: old.tools, withheld: old.withheld }),
    name: echo?.name === agent.name ? old.name : agent.name,
    settings: old.settings,
    clients: { ...old.clients, ...agent.clients },
  };
}

function fault({ description }: Subagent): string | undefined {
  return description ? undefined : "its front matter has no description";
}

/** Front matter can hold servers, where no vault reaches. */
function refusal(_name: string, text: string, agent?: Subagent): string | undefined {
  const { mcpServers, clients } = tryRead(() => parseFrontMatter(text, "").data).value ?? {};
  if (hasSecret({ mcpServers, clients }))
    return "its front matter has what looks like a secret; write ${NAME} there";
  return agent && (fault(agent) ?? (agent.isOff ? "it is turned off there" : undefined));
}

export const subagents: Resource<string> = pageResource<Subagent>({
  id: "subagents",
  title: "subagent",
  format: asPages(claudeSubagents),
  supportIn: ({ subagents }) => subagents && { ...subagents, format: asPages(subagents.format) },
  toMaster: (agent, old, format, path) => formatSubagent(old ? completed(agent, old, format, path) : agent),
  fault,
  refusal,
  place: placeSubagent,
});
