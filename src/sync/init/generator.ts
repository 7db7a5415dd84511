import { join } from "node:path";
import { compact, type Server, TRANSPORTS } from "../../agents/shared/mcp.ts";
import { isObject } from "../../formats/json/json.ts";
import { readText } from "../../system/files/files.ts";
import type { Job } from "../job/job.ts";
import { readFolder } from "../master/folder.ts";
import type { Items, Listed } from "../master/kinds.ts";
import { itemsAt } from "../master/places.ts";

/** Another tool that writes the clients' files from a folder of its own. */
export interface Generator {
  name: string;
  folder: string;
  /** What else in a project is there only for it. */
  leftovers: string[];
  read(job: Job, folder: string): Generated;
}

export interface Generated {
  instructions: string;
  /** In the master's form. With `clients`, only for those. */
  items: { kind: Listed; name: string; item: Items[Listed]; clients?: string[] }[];
  /** Whether an instructions file with this text is its output. */
  isOutput(text: string): boolean;
  /** By `itemId`, its output that stands for no item of that name. */
  outputs: string[];
  /** What is in its folder, and has no place in a master. */
  untaken: string[];
}

export function textIn({ guard }: Job, path: string): string {
  return readText(guard.resolve(path)) ?? "";
}

export function skillsIn(job: Job, folder: string): Generated["items"] {
  return itemsAt(join(folder, "skills"), "skills", true).map(([name, path]) => ({
    kind: "skills",
    name,
    item: readFolder(path, (link) => job.guard.resolve(link)) ?? {},
  }));
}

/** Both tools take servers much as Claude Code writes them. */
export function serversIn(list: unknown): Generated["items"] {
  return Object.entries(isObject(list) ? list : {}).flatMap(([name, entry]) => {
    if (!isObject(entry)) return [];
    const [command, ...args] = [entry.command, entry.args ?? []].flat();
    const { env, cwd, headers, disabled, url = entry.httpUrl } = entry;
    const type = TRANSPORTS.find((each) => each !== "stdio" && each === (entry.type ?? entry.transport));
    return {
      kind: "mcp",
      name,
      item: compact({ type, command, args, env, cwd, url, headers, disabled }) as Server,
    };
  });
}
