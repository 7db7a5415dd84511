import { AGENTS } from "../../agents/index.ts";
import { workspacesPath } from "../../store/workspaces.ts";
import { quote, type Shell } from "./statements.ts";

// The hook wraps aisw and the agents, and watches the working directory.
//
// - aisw runs once, as typed. It writes environment statements to the file in AISW_ENV_FILE, and
//   nothing else is evaluated.
// - Before an agent starts, `workspace check --launch` saves back and guards. If it prints a
//   profile, the agent is started through `aisw run`, and else through any function that the user had.
// - Whether any workspace rule exists is decided with shell builtins, so that users without rules
//   never start a process at the prompt.

/** Commands that can change the terminal's variables. So can the dashboard, which has no command. */
const SWITCHING = ["use", "add", "rename", "remove", "init", "uninstall"];

// It may add flags that matter, such as a sandbox's.
const WITHOUT_OWN = "Warning: %s starts as %s through aisw run, without your own function of that name.\\n";

function posix(shell: "bash" | "zsh", rules: string): string {
  const watch = {
    // An exported PROMPT_COMMAND also reaches shells that lack the function.
    bash: `__aisw_hooked=1
case "\${PROMPT_COMMAND[*]-}" in
  *__aisw_watch*) ;;
  *) PROMPT_COMMAND='\${__aisw_hooked:+__aisw_watch}'"\${PROMPT_COMMAND:+
$PROMPT_COMMAND}" ;;
esac`,
    zsh: `autoload -Uz add-zsh-hook
add-zsh-hook chpwd __aisw_watch
add-zsh-hook precmd __aisw_watch`,
  };
  return `export AISW_SHELL_HOOK=1
unset AISW_SHELL

function aisw {
  local file= code=0 word
  case "$*" in ''|--no-color) file=$(command mktemp) || file= ;; esac
  for word in "$@"; do
    case $word in
      --) break ;;
      ${SWITCHING.join("|")}) file=$(command mktemp) || file=; break ;;
    esac
  done
  if [ -z "$file" ]; then command aisw "$@"; return; fi
  AISW_ENV_FILE=$file command aisw "$@" || code=$?
  . "$file"
  command rm -f -- "$file"
  return $code
}

function __aisw_launch {
  local tool=$1 program=$2 code=0 profile
  shift 2
  profile=$(command aisw workspace check --tool "$tool" --launch </dev/null) || code=$?
  case $code:$profile in
    1:*|130:*) return $code ;;
    0:?*)
      if typeset -f "__aisw_own_$program" >/dev/null; then printf '${WITHOUT_OWN}' "$program" "$profile" >&2; fi
      command aisw run "$tool" "$profile" -- "$@" ;;
    *) if typeset -f "__aisw_own_$program" >/dev/null; then "__aisw_own_$program" "$@"; else command "$program" "$@"; fi ;;
  esac
}
function __aisw_keep {
  local body
  typeset -f "$1" >/dev/null || return 0
  body=$(typeset -f "$1")
  case $body in *__aisw_launch*) ;; *) eval "function __aisw_own_$1 \${body#*\\(\\)}" ;; esac
}
${AGENTS.map(({ id, binary }) => `__aisw_keep ${binary}\nfunction ${binary} { __aisw_launch ${id} ${binary} "$@"; }`).join("\n")}

function __aisw_has_rules {
  local file text= dir=. git
  for file in "\${AISW_HOME:-/dev/null}/workspaces.json" ${rules}; do
    [ -r "$file" ] || continue
    IFS= read -r -d '' text <"$file" || :
    case $text in *'"context"'*|*'"default_context": "'*|*'"default_context":"'*) return 0 ;; esac
  done
  while [ -x "$dir" ]; do
    git=$dir/.git
    if [ -f "$git" ] && [ -r "$git" ]; then
      IFS= read -r git <"$git" || :
      git=\${git#gitdir: }
      case $git in /*) ;; *) git=$dir/$git ;; esac
      if [ -f "$git/../../info/aisw.json" ]; then return 0; fi
    fi
    if [ -f "$git/info/aisw.json" ]; then return 0; fi
    if [ "$dir" -ef "$dir/.." ]; then break; fi
    dir=$dir/..
  done
  return 1
}

function __aisw_watch {
  local code=$?
  if [ "$PWD" != "\${__aisw_directory-}" ] && [ "\${ZSH_SUBSHELL:-0}" = 0 ]; then
    __aisw_directory=$PWD
    if __aisw_has_rules; then command aisw workspace check --prompt </dev/null || :; fi
  fi
  return ${shell === "bash" ? "$code" : "0"}
}
${watch[shell]}
`;
}

function fish(rules: string): string {
  return `set -gx AISW_SHELL_HOOK 1
set -gx AISW_SHELL fish

function aisw
    set -l file
    if contains -- "$argv" '' --no-color
        set file (command mktemp)
    end
    for word in $argv
        switch $word
            case --
                break
            case ${SWITCHING.join(" ")}
                set file (command mktemp)
                break
        end
    end
    if test -z "$file"
        command aisw $argv
        return
    end
    AISW_ENV_FILE=$file AISW_SHELL=fish command aisw $argv
    set -l code $status
    source $file
    command rm -f -- $file
    return $code
end

function __aisw_launch
    set -l code 0
    set -l profile
    if command -q aisw
        set profile (command aisw workspace check --tool $argv[1] --launch </dev/null)
        set code $status
    end
    if contains $code 1 130
        return $code
    else if test -n "$profile"
        functions -q __aisw_own_$argv[2]; and printf '${WITHOUT_OWN}' $argv[2] $profile >&2
        command aisw run $argv[1] $profile -- $argv[3..]
    else if functions -q __aisw_own_$argv[2]
        __aisw_own_$argv[2] $argv[3..]
    else
        command $argv[2..]
    end
end
function __aisw_keep
    if functions -q $argv; and not functions $argv | string match -q '*__aisw_launch*'
        functions -e __aisw_own_$argv
        functions -c $argv __aisw_own_$argv
    end
end
${AGENTS.map(({ id, binary }) => `__aisw_keep ${binary}\nfunction ${binary}; __aisw_launch ${id} ${binary} $argv; end`).join("\n")}

function __aisw_has_rules
    for file in $AISW_HOME/workspaces.json ${rules}
        if test -r $file; and string match -qr '"context"|"default_context"\\s*:\\s*"' <$file
            return 0
        end
    end
    set -l dir (pwd -P)
    while true
        set -l git $dir/.git
        if test -f $git -a -r $git
            read -l line <$git
            set git (string replace 'gitdir: ' '' -- "$line")
            string match -q '/*' -- $git; or set git $dir/$git
            test -f $git/../../info/aisw.json; and return 0
        end
        test -f $git/info/aisw.json; and return 0
        test -n "$dir"; or return 1
        set dir "$(string replace -r '/[^/]*$' '' -- $dir)"
    end
end

function __aisw_watch --on-variable PWD --on-event fish_prompt
    if status is-command-substitution; or test "$PWD" = "$__aisw_directory"
        return
    end
    set -g __aisw_directory $PWD
    if __aisw_has_rules
        command aisw workspace check --prompt </dev/null
    end
end
`;
}

function pwsh(rules: string): string {
  const launcher = (id: string, binary: string): string => `function global:${binary} {
  $chosen = & (__aisw_program aisw) workspace check --tool ${id} --launch
  if ($LASTEXITCODE -in 1, 130) { return }
  $program = __aisw_program $(if ($chosen) { 'aisw' } else { '${binary}' })
  $all = @(if ($chosen) { 'run', '${id}', $chosen, '--' }) + (__aisw_arguments $MyInvocation $args)
  if ($MyInvocation.ExpectingInput) { $input | & $program @all } else { & $program @all }
}`;
  return `$env:AISW_SHELL_HOOK = '1'
$env:AISW_SHELL = 'pwsh'

function global:__aisw_program($name) {
  Get-Command $name -CommandType Application -ErrorAction Stop | Select-Object -First 1
}

# A function never gets the first bare --, so it is put back where the command line has it.
function global:__aisw_arguments($call, $given) {
  $all = [Collections.ArrayList]@($given)
  if ($call.Line) {
    $tree = [Management.Automation.Language.Parser]::ParseInput($call.Line.Substring($call.OffsetInLine - 1), [ref]$null, [ref]$null)
    $command = $tree.Find({ $args[0] -is [Management.Automation.Language.CommandAst] }, $false)
    $words = @($command.CommandElements | Select-Object -Skip 1 | ForEach-Object { $_.Extent.Text })
    $at = [Array]::IndexOf($words, '--')
    if ($at -ge 0 -and $at -le $all.Count -and ($at -eq $all.Count -or $all[$at] -cne '--')) { $all.Insert($at, '--') }
  }
  , $all.ToArray()
}

function global:aisw {
  $program = __aisw_program aisw
  $all = __aisw_arguments $MyInvocation $args
  $file = [IO.Path]::GetTempFileName()
  $env:AISW_ENV_FILE = $file
  try {
    if ($MyInvocation.ExpectingInput) { $input | & $program @all } else { & $program @all }
    $statements = [IO.File]::ReadAllText($file)
    if ($statements) { Invoke-Expression $statements }
  } finally {
    Remove-Item Env:AISW_ENV_FILE -ErrorAction SilentlyContinue
    Remove-Item -LiteralPath $file
  }
}

${AGENTS.map(({ id, binary }) => launcher(id, binary)).join("\n")}

function global:__aisw_has_rules {
  $file = if ($env:AISW_HOME) { Join-Path $env:AISW_HOME 'workspaces.json' } else { ${rules} }
  if ([IO.File]::Exists($file) -and [IO.File]::ReadAllText($file) -match '"context"|"default_context"\\s*:\\s*"') { return $true }
  for ($dir = $PWD.ProviderPath; $dir; $dir = [IO.Path]::GetDirectoryName($dir)) {
    $git = Join-Path $dir '.git'
    if ([IO.File]::Exists($git)) {
      $git = [IO.Path]::Combine($dir, ([IO.File]::ReadAllText($git) -replace '^gitdir: ').Trim())
      if ([IO.File]::Exists("$git/../../info/aisw.json")) { return $true }
    }
    if ([IO.File]::Exists("$git/info/aisw.json")) { return $true }
  }
  return $false
}

if (-not (Test-Path Variable:global:__aisw_prompt)) {
  $global:__aisw_prompt = $function:prompt
  $global:__aisw_directory = ''
  function global:prompt {
    $text = & $global:__aisw_prompt
    if ($PWD.Path -ne $global:__aisw_directory -and $PWD.Provider.Name -eq 'FileSystem') {
      $global:__aisw_directory = $PWD.Path
      $code = $global:LASTEXITCODE
      if (__aisw_has_rules) { & (__aisw_program aisw) workspace check --prompt 2>&1 | ForEach-Object { Write-Host "$_" } }
      $global:LASTEXITCODE = $code
    }
    $text
  }
}
`;
}

export function hookScript(shell: Shell, root: string): string {
  const rules = quote(shell, workspacesPath(root));
  return shell === "fish" ? fish(rules) : shell === "pwsh" ? pwsh(rules) : posix(shell, rules);
}
