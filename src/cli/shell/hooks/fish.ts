import { AGENTS } from "../../../agents/index.ts";
import { SWITCHING, type WatchedFiles, WITHOUT_OWN } from "./common.ts";

export function fish({ rules, pending }: WatchedFiles): string {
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

function __aisw_follow --on-event fish_prompt
    if test -e ${pending}; and command -q aisw
        command aisw version </dev/null >/dev/null
    end
end
function __aisw_launch
    set -l code 0
    set -l profile
    set -l pin
    functions -q __aisw_own_$argv[2]; or set pin --pin
    if command -q aisw
        set profile (command aisw workspace check --tool $argv[1] --launch $pin </dev/null)
        set code $status
    end
    if contains $code 1 130
        return $code
    else if test -n "$profile"
        functions -q __aisw_own_$argv[2]; and printf '${WITHOUT_OWN}' $argv[2] $profile >&2
        command aisw run --from-hook $argv[1] $profile -- $argv[3..]
        return
    else if functions -q __aisw_own_$argv[2]
        __aisw_own_$argv[2] $argv[3..]
    else
        command $argv[2..]
    end
    set code $status
    __aisw_follow
    return $code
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
