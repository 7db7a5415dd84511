import { memoized } from "../../system/collections.ts";
import { replaceSecrets } from "./detect.ts";

// A command that was approved once is kept as it was typed, with any token in it.

const LOGIN = /(^|\s)(-u|--user)[\s=]*["']?[^\s:"']+:(?!\d+(\s|$))[^\s$*"']/;

/** For a command, or an entry in any client's spelling. */
export function entryHasSecret(text: string): boolean {
  const words = text.replace(/:?\*|[()[\],\\]/g, (mark) => (mark.endsWith("*") ? " * " : " "));
  const quoted = words.split(/["']/).map((piece) => piece.trim());
  let found = LOGIN.test(words);
  for (const piece of new Set([words.trim(), ...quoted])) {
    replaceSecrets(piece, (secret, hint) => {
      // `--token *` and `Bearer $TOKEN` hold none, and `heroku auth:token` is a subcommand.
      const isBlank = /^(Bearer|Basic|Token)?[\W\s]*(\$.*)?$/is.test(secret);
      const isSubcommand =
        /^[a-z:-]+$/.test(secret) && piece.includes(`${hint}:${secret}`) && !piece.includes("://");
      found ||= !isBlank && !isSubcommand;
      return secret;
    });
  }
  return found;
}

export const ruleHasSecret: (rule: string) => boolean = memoized(
  (rule: string) => rule.startsWith("bash:") && entryHasSecret(rule.slice("bash:".length)),
);

/** A reason may quote one of the user's own entries. */
export function withoutSecretEntry(reason: string): string {
  return reason.replace(/".*"/s, (quoted) => (entryHasSecret(quoted.slice(1, -1)) ? '"••••"' : quoted));
}
