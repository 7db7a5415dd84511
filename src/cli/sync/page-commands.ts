import { basename } from "node:path";
import type { Command } from "commander";
import { ITEM_KINDS } from "../../sync/master/kinds.ts";
import { itemsOf } from "../../sync/resources/index.ts";
import { readUserFile } from "../../system/files/user-files.ts";
import { userPath } from "../../system/host.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";
import { type SetupFlags, withFlags } from "./flags.ts";
import { add, type Listing, registerItemCommands } from "./items.ts";

const FILE_LIMIT = 1024 * 1024;

/** The commands for a kind whose items are Markdown files in Claude Code's format. */
export function registerPageCommands(
  program: Command,
  app: App,
  listing: Listing<"commands" | "rules">,
): void {
  const { kind, sample } = listing;
  const [noun, title] = [ITEM_KINDS[kind].noun ?? "", itemsOf(kind).title];
  const adding = `aisw ${noun} add ./${sample}.md`;
  const parent = program
    .command(noun)
    .description(`Edit the master's ${title}s`)
    .addHelpText("after", examples(adding, `aisw ${noun} list`));
  withFlags(parent.command("add"), "scope", "replace", "dryRun", "trust")
    .description(`Copy a ${title} in Claude Code's format into the master`)
    .argument("<name>", "a Markdown file, or a name for it")
    .argument("[file]", "the file, if the first argument is a name")
    .addHelpText("after", examples(adding))
    .action((word: string, file: string | undefined, flags: SetupFlags) => {
      const [name, path] = [
        file === undefined ? basename(word, ".md") : word,
        userPath(app.host, file ?? word),
      ];
      const text = readUserFile(path, FILE_LIMIT);
      // For its error, if the front matter cannot be read.
      listing.show(text, path);
      return add(app, kind, name, () => text, flags);
    });
  registerItemCommands(parent, app, listing);
}
