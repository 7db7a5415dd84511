import { type Command, InvalidArgumentError, Option } from "commander";
import type { Fix } from "../../accounts/health/fixes.ts";
import { FIXES } from "../../accounts/health/fixes.ts";
import { repair } from "../../accounts/health/repair.ts";
import type { App } from "../app.ts";
import { examples } from "../arguments.ts";

function parseFixes(list: string, earlier: Fix[] = []): Fix[] {
  const fixes = list.split(",").map((name) => {
    const fix = FIXES.find((known) => known === name.trim());
    if (!fix) throw new InvalidArgumentError(`The fixes are ${FIXES.join(", ")}.`);
    return fix;
  });
  return [...new Set([...earlier, ...fixes])];
}

export function registerRepair(program: Command, app: App): void {
  program
    .command("repair")
    .description("Mend aisw's own files")
    .addOption(new Option("--dry-run", "only show what would be done (the default)").conflicts("apply"))
    .option("--apply", "do it")
    .addOption(
      new Option(
        "--fix <fixes...>",
        "what to mend, with commas or spaces between; without it, all but keyring",
      )
        .choices(FIXES)
        .argParser(parseFixes),
    )
    .addHelpText("after", examples("aisw repair", "aisw repair --apply", "aisw repair --apply --fix keyring"))
    .action(async ({ apply = false, fix }: { apply?: boolean; fix?: Fix[] }) => {
      // Another AISW_HOME may own what looks like a stray keyring item, so that fix is never assumed.
      const actions = await repair(app.host, fix ?? ["home", "permissions", "registry"], !apply);
      const remaining = apply ? 0 : actions.length;
      const result = {
        mode: apply ? "apply" : "dry_run",
        requested_fixes: fix ?? [...new Set(["home", "permissions", ...actions.map((action) => action.fix)])],
        summary: {
          status: remaining > 0 ? "warn" : "pass",
          issues_found: actions.length,
          actions_planned: actions.length,
          actions_applied: actions.length - remaining,
          issues_remaining: remaining,
        },
        actions: actions.map((action) => ({ ...action, status: apply ? "applied" : "planned" })),
      };
      const ending = apply
        ? "Done."
        : `Nothing was changed. To do this: aisw repair --apply${fix ? ` --fix ${fix.join(",")}` : ""}`;
      const lines =
        actions.length > 0
          ? [...actions.map(({ path, detail }) => `${path}: ${detail}`), ending]
          : ["Nothing to repair."];
      app.output.result("repair", result, lines);
    });
}
