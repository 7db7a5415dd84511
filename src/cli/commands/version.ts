import type { Command } from "commander";
import { version } from "../../../package.json";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";

export const VERSIONS = { version, cli_api_version: 1, json_schema_version: 1, progress_schema_version: 1 };

export function registerVersion(program: Command, app: App): void {
  program
    .command("version")
    .description("Show the version of aisw and of its interfaces")
    .addHelpText("after", examples("aisw version", "aisw version --json"))
    .action(() => app.output.data(VERSIONS, () => [version]));
}
