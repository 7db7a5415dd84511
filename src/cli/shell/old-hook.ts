// The Rust aisw's manual had users paste the hook's whole text into a start-up file. That text
// never points a new terminal at the active profile, so the terminal uses another account.

const SIGNS = /^# Added by aisw [-—] do not edit manually|^[^#\n]*__aisw_(install_prompt_hook|prompt_check)/m;

const STATEMENTS =
  /# Added by aisw [-—] do not edit manually|export AISW_SHELL_HOOK=1|set -gx? AISW_(?:SHELL_HOOK|SHELL|LAST_PWD) \S+|\$env:AISW_SHELL(?:_HOOK)? = '\w+'|__aisw_install_prompt_hook/;
/** A function, with an indented body and its end on a line of its own. */
const BLOCK = /(?:\w+\(\) \{|function .*|if \(.*__aisw_.*)\r?\n(?:(?:[ \t].*)?\r?\n)*(?:\}|end)/;
const PIECE = new RegExp(`^(?:(${STATEMENTS.source})|${BLOCK.source})(?:\\r?\\n|$(?![^]))`, "gm");
/** The user may have functions of their own that are named after an agent. */
const OWN_BLOCK = /^(function (global:)?)?aisw\b[^-]|__aisw_|aisw workspace check --tool/;

export function hasOldHook(text: string | undefined): boolean {
  return SIGNS.test(text ?? "");
}

/** `text`, with `replacement` where the pasted hook began. */
export function replaceOldHook(text: string, replacement: string): string {
  let pieces = 0;
  return text.replace(PIECE, (piece, statement) => {
    if (!statement && !OWN_BLOCK.test(piece)) return piece;
    return pieces++ === 0 ? replacement : "";
  });
}
