import { run } from "./cli/run.ts";
import { createHost } from "./system/host.ts";
import { commandArguments, exit } from "./system/terminal.ts";

void run(createHost(), commandArguments()).then(exit);
