import type { Argument, Command, Option } from "commander";
import { contextsOf } from "../../accounts/contexts.ts";
import { profileNames } from "../../accounts/profiles/profiles.ts";
import type { Agent } from "../../agents/agent.ts";
import { AGENTS, findAgent } from "../../agents/index.ts";
import { listBackups } from "../../store/backups.ts";
import { storeRoot } from "../../store/root.ts";
import { view } from "../../store/store.ts";
import { tryRead } from "../../system/errors.ts";
import type { Host } from "../../system/host.ts";
import type { Shell } from "./statements.ts";

// Each script hands the words up to the cursor to `aisw __complete`, which walks the command tree.
// The last word, which may be empty, gets a `=` in front so that no shell drops it.

export const COMPLETION_SCRIPTS: Record<Shell, string> = {
  bash: `function __aisw_complete {
  local word
  COMPREPLY=()
  while IFS= read -r word; do COMPREPLY+=("$word"); done <<<"$(command aisw __complete -- "\${COMP_WORDS[@]:1:COMP_CWORD-1}" "=\${COMP_WORDS[COMP_CWORD]-}" 2>/dev/null)"
  [ -n "\${COMPREPLY[0]-}" ] || COMPREPLY=()
}
complete -o default -F __aisw_complete aisw
`,
  zsh: `function __aisw_complete {
  local -a found
  found=(\${(f)"$(command aisw __complete -- "\${(@)words[2,CURRENT-1]}" "=$PREFIX" 2>/dev/null)"})
  if (( $#found )); then compadd -a found; else _files; fi
}
function __aisw_compctl {
  local -a typed
  local position
  read -cA typed
  read -cn position
  reply=(\${(f)"$(command aisw __complete -- "\${(@)typed[2,position-1]}" "=$1" 2>/dev/null)"})
}
function __aisw_register {
  add-zsh-hook -d precmd __aisw_register
  if (( \${+functions[compdef]} )); then compdef __aisw_complete aisw; else compctl -K __aisw_compctl + -f aisw; fi
}
autoload -Uz add-zsh-hook
# compinit may run later in the start-up file, or never.
if (( \${+functions[compdef]} )); then __aisw_register; else add-zsh-hook precmd __aisw_register; fi
`,
  fish: `function __aisw_complete
    set -l typed (commandline -opc)
    set -l word (commandline -ct)
    set -l found (command aisw __complete -- $typed[2..] "=$word" 2>/dev/null)
    if set -q found[1]
        printf '%s\\n' $found
    else
        __fish_complete_path "$word"
    end
end
complete -c aisw -e
complete -c aisw -f -a '(__aisw_complete)'
`,
  pwsh: `Register-ArgumentCompleter -Native -CommandName aisw -ScriptBlock {
  param($word, $ast, $cursor)
  $typed = @($ast.CommandElements | Select-Object -Skip 1 | Where-Object { $_.Extent.EndOffset -lt $cursor } | ForEach-Object { "$_" })
  $program = Get-Command aisw -CommandType Application | Select-Object -First 1
  & $program __complete '--' @typed "=$word" | ForEach-Object { [System.Management.Automation.CompletionResult]::new($_) }
}
`,
};

/** The words that can follow `typed` and start with `partial`. */
export function complete(host: Host, program: Command, typed: string[], partial: string): string[] {
  let command = program;
  let pending: Option | undefined;
  const operands: string[] = [];
  const options = (): Option[] => [...command.options, ...program.options];
  for (const word of typed) {
    const child =
      operands.length === 0 &&
      command.commands.find((each) => [each.name(), ...each.aliases()].includes(word));
    if (word === "--") return [];
    // Bash splits `--flag=value` into three words.
    if (pending) pending = word === "=" ? pending : undefined;
    else if (word.startsWith("--"))
      pending = options().find(({ long, required }) => long === word && required);
    else if (child) command = child;
    else if (word !== "help" || command.commands.length === 0) operands.push(word);
  }

  const candidates = (): string[] => {
    const help = command.createHelp();
    if (pending)
      return valuesOf(
        host,
        pending,
        /<(\w+)/.exec(pending.flags)?.[1],
        findAgent(pending.name()) ??
          findAgent(typed.find((_, index) => typed[index - 1] === "--agent") ?? ""),
      );
    if (partial.startsWith("-"))
      return [
        ...options()
          .filter(({ hidden }) => !hidden)
          .map(({ long }) => long ?? ""),
        "--help",
      ];
    const commands = operands.length > 0 ? [] : help.visibleCommands(command).map((each) => each.name());
    const argument = command.registeredArguments[operands.length];
    return [
      ...commands,
      ...(argument ? valuesOf(host, argument, argument.name(), findAgent(operands[0] ?? "")) : []),
    ];
  };
  return [...new Set(tryRead(candidates).value)].filter((word) => word.startsWith(partial));
}

function syncCompletion(): typeof import("../sync/completion.ts") {
  return require("../sync/completion.ts");
}

/** An argument's name says what it takes. */
function valuesOf(
  host: Host,
  { argChoices }: Pick<Argument, "argChoices">,
  name: string | undefined,
  agent: Agent | undefined,
): string[] {
  if (argChoices) return argChoices;
  if (name === "backup")
    return [...listBackups(storeRoot(host)), ...syncCompletion().listSyncBackups(storeRoot(host))].map(
      ({ id }) => id,
    );
  if (name === "tool-or-name")
    return [
      ...AGENTS.map(({ id }) => id),
      ...["context", "profile"].flatMap((each) => valuesOf(host, {}, each, undefined)),
    ];
  if (name === "context") return contextsOf(view(host)).map((context) => context.name);
  if (name !== "profile") return name ? syncCompletion().namesOf(host, name) : [];
  const state = view(host);
  return (agent ? [agent] : AGENTS).flatMap((each) => profileNames(state, each));
}
