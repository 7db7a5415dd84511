import { mapValues, type Server } from "../../agents/shared/mcp.ts";
import { formatTemplate, type Part, parseTemplate } from "../../formats/references.ts";
import type { Replacer } from "./detect.ts";

// The opposite of detect.ts, for values on their way into a repository: whatever is not plainly
// harmless counts as a secret. A password can look like a word, so a word also needs a harmless place.

const WORD = /^([A-Z]?[a-z]{1,20}([A-Z][a-z]{2,20}){0,3}|[A-Z]{1,16}|[a-z]{1,12}\d{1,2}[a-z]{0,3}|\d{1,5})?$/;
const CONSTANT =
  /^(true|false|yes|no|on|off|none|auto|all|\d{0,5}|debug|info|warn(ing)?|error|silent|dev(elopment)?|prod(uction)?|test|staging|local(host)?|stdio|https?|sse|json|utf-?8)$/i;
const HARMLESS_NAME =
  /(^|[_.-])(path|file|dir|directory|folder|root|home|url|uri|endpoint|host|port|region|zone|level|mode|format|env|environment|model|provider|profile|project|context|browser|transport|version|lang|language|locale|tz|timezone|timeout|toolsets|tools|features|caps|accept|type|from|with|package|python|config|name|db|database|volume|network|platform)s?$/i;
const SUBCOMMAND =
  /^(run|start|serve|exec|dlx|x|tool|launch|proxy|gateway|connect|docker|compose)$|mcp|server/i;
/** After these, the next word is an operand and not the flag's value. */
const BARE_FLAG = /^(-[ycimq]|-it|--|--(yes|rm|quiet|silent|no-.*))$/;
const PATH_OR_PACKAGE =
  /^(~|\.{0,2})\/|^[A-Z]:\\|^@[\w-]+\/|^[\w.-]+\.[a-z]{2,3}\/|\.(m?[jt]s|py|sh|rb|jar|json|ya?ml|toml|db)$|^\.$/;
const REFERENCE = /\$\{\w+(:-[^{}]*)?\}/g;

function isWords(text: string): boolean {
  return text
    .replace(REFERENCE, "")
    .split(/[\s/\\@:.,_~*-]/)
    .every((word) => WORD.test(word));
}

function isPlain(text: string, name: string): boolean {
  const literal = text.replace(REFERENCE, "");
  if (CONSTANT.test(literal) || (literal !== text && /^(Bearer|Basic|Token)?\W*$/i.test(literal)))
    return true;
  return isWords(text) && (HARMLESS_NAME.test(name) || PATH_OR_PACKAGE.test(literal));
}

/** Gives a server with `replace` applied to each value that could be a secret. References stay. */
export function replaceDoubtful(server: Server, replace: Replacer): Server {
  const hide = (template: string, hint: string): string =>
    formatTemplate(
      parseTemplate(template).map(
        (part): Part => (typeof part === "string" && /\w/.test(part) ? replace(part, hint) : part),
      ),
    );
  const inUrl = (url: string): string => {
    const [, origin = "", path = "", query = ""] =
      /^([^/]*\/\/[^/?#]*|\$\{[^}]*\})?([^?#]*)(.*)$/s.exec(url) ?? [];
    const [, scheme = "", login = "", host = ""] = /^(.*?\/\/)?(.*@)?(.*)$/s.exec(origin) ?? [];
    // A secret may have slashes in it, so all goes from the first doubtful segment to the last.
    const segments = path.split("/");
    const isOdd = (segment: string): boolean =>
      !isWords(segment) || /[A-Z]/.test(segment.replace(REFERENCE, ""));
    const [first, last] = [segments.findIndex(isOdd), segments.findLastIndex(isOdd)];
    if (first >= 0)
      segments.splice(first, last - first + 1, hide(segments.slice(first, last + 1).join("/"), "TOKEN"));
    return [
      scheme,
      login.includes("${") || !login ? login : `${hide(login.slice(0, -1), "LOGIN")}@`,
      isWords(host) ? host : hide(host, "HOST"),
      segments.join("/"),
      query.replace(
        /(?<=[?&#])(?:([\w.-]+)=)?([^&#]+)/g,
        (_, name, text) => (name ? `${name}=` : "") + inValue(text, name ?? "TOKEN"),
      ),
    ].join("");
  };
  const inValue = (text: string, name: string): string => {
    if (/^[\w+.-]+:\/\/\S*$/.test(text)) return inUrl(text);
    return isPlain(text, name) ? text : hide(text, name);
  };
  const inFallbacks = (template: string, name: string): string =>
    formatTemplate(
      parseTemplate(template).map((part) =>
        typeof part !== "string" && part.fallback && !isHarmless(part.fallback, part.name, name)
          ? replace(part.fallback, name)
          : part,
      ),
    );
  const isHarmless = (text: string, ...names: string[]): boolean =>
    names.some((name) => !hasDoubtful({ env: { [name]: text } }));
  const inArguments = (args: string[]): string[] => {
    let hasProgram = false;
    return args.map((given, index) => {
      const [arg, before] = [inFallbacks(given, "VALUE"), args[index - 1] ?? ""];
      const [lead, name = ""] = /^-{0,2}([A-Za-z][\w.-]*)(?:=|: )/.exec(arg) ?? [];
      if (lead) return lead + inValue(arg.slice(lead.length), name);
      if (/^(-[A-Za-z]{1,2}|--[a-z\d-]*)$/.test(arg) && isWords(arg)) return arg;
      // As in `docker run -e NAME`.
      if (/^(-e|--env)$/.test(before) && /^[A-Z_]+$/.test(arg)) return arg;
      const flag = BARE_FLAG.test(before) ? undefined : /^--?([\w-]+)$/.exec(before)?.[1];
      const isName = SUBCOMMAND.test(arg) || (!flag && !hasProgram);
      hasProgram ||= !flag && !/^[a-z]+$/.test(arg);
      const isPackage = isName && isWords(arg) && !/^-|\s/.test(arg);
      hasProgram ||= isPackage && !SUBCOMMAND.test(arg);
      return isPackage ? arg : inValue(arg, flag && flag.length > 1 ? flag : "VALUE");
    });
  };
  const named = (values: Record<string, string>): Record<string, string> =>
    mapValues(values, (text, name) => inValue(inFallbacks(text, name), name));
  const { command, args, env, url, headers } = server;
  return {
    ...server,
    ...(command && { command: inValue(command, "path") }),
    ...(args && { args: inArguments(args) }),
    ...(env && { env: named(env) }),
    ...(url && { url: inUrl(inFallbacks(url, "URL")) }),
    ...(headers && { headers: named(headers) }),
  };
}

export function hasDoubtful(server: Server): boolean {
  let found = false;
  replaceDoubtful(server, (text) => {
    found = true;
    return text;
  });
  return found;
}

/** For a value that cannot be vaulted, such as a key that only one client knows. */
export function isAllWords(value: unknown): boolean {
  return isWords(JSON.stringify(value).replace(/[[\]{}"'()]/g, " "));
}
