import { run } from "./cli/run.ts";
import { createHost } from "./system/host.ts";
import { commandArguments, setExitCode } from "./system/terminal.ts";

void run(createHost(), commandArguments()).then(setExitCode);
