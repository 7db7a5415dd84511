import { answerAgain } from "./cli/repeated.ts";
import { createHost } from "./system/create-host.ts";
import { commandArguments, exit } from "./system/terminal.ts";

const host = createHost();
const words = commandArguments();
if (answerAgain(host, words)) exit(0);
else void import("./cli/run.ts").then(({ run }) => run(host, words)).then(exit);
