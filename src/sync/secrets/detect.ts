import { mapValues, type Server } from "../../agents/shared/mcp.ts";
import { isObject } from "../../formats/json/json.ts";
import { formatTemplate, type Part, parseTemplate } from "../../formats/references.ts";
import { isSecretName, looksRandom, MASK, SECRET_NAME } from "../../formats/secrets.ts";

// Finds the secrets in a server by their names, places and looks. It errs on the side of secrecy.

/** Gives what takes a secret's place. `hint` is the name under which it was found. */
export type Replacer = (secret: string, hint: string) => Part;

const PLAIN_HEADER =
  /^(accept.*|content-type|user-agent|.*-(version|region|toolsets|readonly|env|environment))$/i;
const HARMLESS = /^(true|false|\d{0,4}|none|allow|ask|deny|[\s:;,/=-]*)$/i;

function whole(text: string, hint: string, replace: Replacer): Part[] {
  const scheme = /^(Bearer|Basic|Token|ApiKey)\s+/i.exec(text)?.[0] ?? "";
  const rest = text.slice(scheme.length);
  return HARMLESS.test(rest) ? [text] : [scheme, replace(rest, hint)];
}

function inUrl(url: string, replace: Replacer): Part[] {
  // A password may have / or # in it, but is not a port.
  const withLogin = /^([^/]*\/\/)([^/:@?#]+:(?!\d+(?:[/?#]|$))[^@]+@[^/?#]*)(.*)$/s.exec(url);
  const [, scheme = "", authority = "", rest = ""] =
    withLogin ?? /^([^/]*\/\/)([^/?#]*)(.*)$/s.exec(url) ?? [];
  const user = authority.slice(0, Math.max(authority.lastIndexOf("@"), 0));
  const colon = user.indexOf(":") + 1;
  const isSecret = colon > 0 ? colon < user.length : looksRandom(user);
  const login = isSecret
    ? [user.slice(0, colon), replace(user.slice(colon), colon ? "PASSWORD" : "TOKEN")]
    : [user];
  const pieces = rest
    .split(/([/?&#;])/)
    .flatMap((piece) => inPair(piece, replace) ?? (looksRandom(piece) ? [replace(piece, "TOKEN")] : [piece]));
  return [scheme, ...login, authority.slice(user.length), ...pieces];
}

/** `name=value` or `Name: value`. */
function inPair(text: string, replace: Replacer): Part[] | undefined {
  const [lead, name = ""] = /^-{0,2}([A-Za-z][\w.-]*)(?:=|:(?!\/\/) *)/.exec(text) ?? [];
  if (lead === undefined) return undefined;
  const value = text.slice(lead.length);
  // A digest names an image.
  return /^sha\d+$/.test(name) ? [text] : [lead, ...inText(value, name, isSecretName(name), replace, true)];
}

function inText(text: string, hint: string, named: boolean, replace: Replacer, inner = false): Part[] {
  if (named || looksRandom(text)) return whole(text, hint, replace);
  if (/^[\w+.:-]+:\/\/\S*$/.test(text)) return inUrl(text, replace);
  if (/^\{.*\}$/s.test(text) && SECRET_NAME.test(text)) return [replace(text, hint)];
  const header = /^[\w-]+: /.test(text) && !inner ? inPair(text, replace) : undefined;
  if (header) return header;
  // A shell command or a connection string.
  if (/[\s;]/.test(text)) return inWords(text.split(/([\s;"']+)/), 2, replace).flat();
  return (
    (inner && !text.startsWith("--") && !/^[A-Z_]+=/.test(text) ? undefined : inPair(text, replace)) ?? [text]
  );
}

/** `step` is 2 where every other item is a separator. */
function inWords(words: string[], step: number, replace: Replacer): Part[][] {
  return words.map((word, index) => {
    if (index % step !== 0) return [word];
    const before = words[index - step] ?? "";
    const flag = /^--?([\w-]+)$/.exec(before)?.[1] ?? (/^Bearer$/i.test(before) ? "token" : "");
    return inText(word, flag || "TOKEN", isSecretName(flag) && !word.startsWith("-"), replace);
  });
}

function inTemplate(template: string, hint: string, named: boolean, replace: Replacer): string {
  const parts = parseTemplate(template);
  // Beside a reference, the name says nothing about the literal text.
  const isWhole = parts.length === 1;
  return formatTemplate(
    parts.flatMap((part): Part[] => {
      if (typeof part === "string") return inText(part, hint, named && isWhole, replace);
      return part.fallback &&
        (looksRandom(part.fallback) || isSecretName(part.name)) &&
        !HARMLESS.test(part.fallback)
        ? [replace(part.fallback, hint)]
        : [part];
    }),
  );
}

function inArguments(args: string[], replace: Replacer): string[] {
  return args.map((arg, index) => {
    const flag = /^--?([\w-]+)$/.exec(args[index - 1] ?? "")?.[1] ?? "";
    const login = /^(u|user)$/.test(flag) && /^([^\s:$]+:)(?!\d+$)(.+)$/s.exec(arg);
    if (login) return login[1] + inTemplate(login[2] ?? "", "PASSWORD", true, replace);
    return inTemplate(
      arg,
      flag.length > 1 ? flag : "TOKEN",
      isSecretName(flag) && !/^-|\s/.test(arg),
      replace,
    );
  });
}

/** Works on a client's own entry too, as it goes by the names of keys. */
export function replaceSecrets<T>(value: T, replace: Replacer, key = "", parent = ""): T {
  if (typeof value === "string") {
    if (/^(env_http_headers|env_vars|includeTools|excludeTools)$/.test(parent)) return value;
    const named = /^(http_)?headers$/.test(parent)
      ? isSecretName(key) || !(PLAIN_HEADER.test(key) || /^[a-z][a-z_.-]{0,11}$/i.test(value))
      : isSecretName(key) && !/^(~|\.{0,2})\/[\w./-]+\.\w+$/.test(value);
    return inTemplate(value, /^authorization$/i.test(key) ? "TOKEN" : key, named, replace) as T;
  }
  if (Array.isArray(value)) {
    const isWords = value.every((item) => typeof item === "string");
    return (
      isWords ? inArguments(value, replace) : value.map((item) => replaceSecrets(item, replace, "", key))
    ) as T;
  }
  return (
    isObject(value) ? mapValues(value, (member, name) => replaceSecrets(member, replace, name, key)) : value
  ) as T;
}

/** For showing. A reference in a client's own spelling is no secret. */
export function masked<T>(value: T): T {
  return replaceSecrets(value, (secret) => (/^\$?\{(env|input):[\w-]+\}$/.test(secret) ? secret : MASK));
}

export function hasSecret(value: unknown): boolean {
  let found = false;
  replaceSecrets(value, (secret) => {
    found = true;
    return secret;
  });
  return found;
}

/** A server on one line, without its secrets. */
export function summaryOf(server: Server): string {
  const { command, args = [], url } = masked(server);
  return (
    url ??
    [command ?? "", ...args].map((word) => (/^[^\s"']+$/.test(word) ? word : JSON.stringify(word))).join(" ")
  );
}
