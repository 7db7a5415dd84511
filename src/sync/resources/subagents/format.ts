import { basename } from "node:path";
import type { Subagent, SubagentFormat } from "../../../agents/shared/subagents.ts";
import { memoized } from "../../../system/collections.ts";
import type { PageFormat } from "../shared/pages.ts";

/** A subagent without a name in its file goes by that of the file. */
export const asPages: (format: SubagentFormat) => PageFormat<Subagent> = memoized(
  ({ endings, read, write }) => ({
    ending: endings[0],
    otherEndings: endings.slice(1),
    read: (text, path) =>
      read(
        text,
        basename(
          path,
          endings.find((each) => path.endsWith(each)),
        ),
        path,
      ),
    write: (agent) => write(agent)?.text,
  }),
);
