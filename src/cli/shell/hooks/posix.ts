import { AGENTS } from "../../../agents/index.ts";
import { SWITCHING, type WatchedFiles, WITHOUT_OWN } from "./common.ts";

export function posix(shell: "bash" | "zsh", { rules, pending }: WatchedFiles): string {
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

function __aisw_follow {
  if [ -e ${pending} ]; then command aisw version </dev/null >/dev/null || :; fi
}
function __aisw_launch {
  local tool=$1 program=$2 code=0 profile own= pin=--pin
  shift 2
  if typeset -f "__aisw_own_$program" >/dev/null; then own=1 pin=; fi
  profile=$(command aisw workspace check --tool "$tool" --launch $pin </dev/null) || code=$?
  case $code:$profile in
    1:*|130:*) return $code ;;
    0:?*)
      if [ -n "$own" ]; then printf '${WITHOUT_OWN}' "$program" "$profile" >&2; fi
      command aisw run --from-hook "$tool" "$profile" -- "$@"
      return ;;
  esac
  if [ -n "$own" ]; then "__aisw_own_$program" "$@"; else command "$program" "$@"; fi
  code=$?
  __aisw_follow
  return $code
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
  __aisw_follow
  if [ "$PWD" != "\${__aisw_directory-}" ] && [ "\${ZSH_SUBSHELL:-0}" = 0 ]; then
    __aisw_directory=$PWD
    if __aisw_has_rules; then command aisw workspace check --prompt </dev/null || :; fi
  fi
  return ${shell === "bash" ? "$code" : "0"}
}
${watch[shell]}
`;
}
