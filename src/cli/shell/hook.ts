import { pendingPath } from "../../store/pending.ts";
import { workspacesPath } from "../../store/workspaces.ts";
import { fish } from "./hooks/fish.ts";
import { posix } from "./hooks/posix.ts";
import { pwsh } from "./hooks/pwsh.ts";
import { quote, type Shell } from "./statements.ts";

// The hook wraps aisw and the agents, and watches the working directory.
//
// - aisw runs once, as typed. It writes environment statements to the file in AISW_ENV_FILE, and
//   nothing else is evaluated.
// - Before an agent starts, `workspace check --launch` saves back and guards. If it prints a
//   profile, the agent is started through `aisw run`, and else through any function that the user had.
// - While a switch waits for an open session, the hook starts aisw after each agent and at each prompt.
//   Any command completes such a switch once the session has ended, so it takes the cheapest.
// - Whether any workspace rule exists is decided with shell builtins, so that users without rules
//   never start a process at the prompt.

export function hookScript(shell: Shell, root: string): string {
  const files = { rules: quote(shell, workspacesPath(root)), pending: quote(shell, pendingPath(root)) };
  return shell === "fish" ? fish(files) : shell === "pwsh" ? pwsh(files) : posix(shell, files);
}
