// Runs the real commands on made-up logins in a throwaway home.
import { join } from "node:path";
import { madeUpHome } from "./made-up-home.mjs";
import { root, run } from "./tools.mjs";

const home = madeUpHome();
// On macOS, Claude's login is in the Keychain, which a throwaway home does not replace.
const withClaude = process.platform !== "darwin";

function aisw(command) {
  console.log(`\n$ aisw ${command}`);
  const env = { ...home.env, GEMINI_FORCE_FILE_STORAGE: "true" };
  run(process.execPath, [join(root, "bin", "aisw.js"), ...command.split(" ")], { cwd: home.directory, env });
}

console.log("# Made-up logins in a throwaway home. Your own are not touched.");
for (const [name, user, organization, plan] of [
  ["personal", "me", "home", "pro"],
  ["work", "dev", "acme", "team"],
]) {
  console.log(`\n# The agents are logged in as ${user}@${organization}.example.`);
  home.logInToCodex(user, organization, plan);
  if (withClaude) home.logInToClaude(user, organization, plan);
  for (const tool of withClaude ? ["claude", "codex"] : ["codex"]) aisw(`add ${tool} ${name} --from-live`);
}
aisw("add gemini personal --api-key made-up-key");
aisw("use --all --profile personal");
aisw("use codex -");
aisw("status");
aisw("list");
