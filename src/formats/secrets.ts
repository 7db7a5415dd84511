// Tells secrets by their names and looks.

export const MASK = "••••";

export const SECRET_NAME =
  /token|secret|passw|passphrase|credential|cookie|signature|bearer|private|api.?key|access.?key|(^|[^a-z])(key|pat|auth|authorization|pwd?|pass|sig|dsn)s?($|[^a-z])/i;
const PLACE_NAME =
  /(path|file|dir|url|uri|endpoint|host|type|mode|method|name|header|limit|count|env|var)s?$/i;
const KNOWN_KEY =
  /^(sk-|[sr]k_(live|test)_|gh[pousr]_|github_pat_|glpat-|xox[a-z]-|AKIA|AIza|ya29\.|eyJ|ntn_|lin_api_|hf_|npm_|ctx7sk|figd_|sntry[su]_)[\w./+=-]{8,}$/;

export function isSecretName(name: string): boolean {
  if (/webhook/i.test(name)) return true;
  return (
    !/^(no|max|min|num|skip|disable|enable|use)[_-]/i.test(name) &&
    SECRET_NAME.test(name.replace(/([a-z])([A-Z])/g, "$1_$2")) &&
    !PLACE_NAME.test(name)
  );
}

export function looksRandom(text: string): boolean {
  if (KNOWN_KEY.test(text)) return true;
  // Words with a digit in them, as in package names, have no long run that mixes the two.
  const runs = /^[\w+=.-]{24,}$/.test(text) ? text.split(/[_.-]/) : [];
  return runs.some((run) => run.length >= 20 && (run.match(/\d+/g)?.length ?? 0) >= 2 && /[a-z]/i.test(run));
}

/** For showing prose, where only a secret's own looks give it away. */
export function maskedText(text: string): string {
  return text
    .replace(
      /(?<=:\/\/[^\s/:@]{1,200}:)[^\s@/]{1,200}(?=@)|(?<=\bBearer )(?=[\w.+/=-]{0,60}\d)[\w.+/=-]{8,}/g,
      MASK,
    )
    .replace(/[\w+.-]{12,}/g, (word) => (looksRandom(word) ? MASK : word));
}

/** Whether the value of a variable, header or query parameter must be kept out of sight. */
export function isSecret(name: string, value: string): boolean {
  const isSwitchOrCount =
    /^(true|false|\d?)$/i.test(value) || (/^\d+$/.test(value) && /_(TOKENS|MS)$/.test(name));
  const isPath = /^((~|\.{0,2})\/|[A-Z]:\\).*\.\w+$/i.test(value);
  if (isSwitchOrCount || isPath) return false;
  const pairs = [...value.matchAll(/([\w-]+)"?[=:]/g)].map(([, inner = ""]) => inner);
  return (
    [name, ...pairs].some(isSecretName) || /^(Bearer|Basic) /i.test(value) || maskedText(value) !== value
  );
}
