import { textAt } from "../../formats/json/json.ts";
import { parseToml } from "../../formats/toml/toml.ts";
import {
  asPlainText,
  type CommandFormat,
  descriptionOf,
  respell,
  type Spelling,
} from "../shared/commands.ts";

/** An insertion ends at the brace that closes it. */
const INSERTION = /([!@])\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}/g;

const spelling: Spelling = {
  all: "{{args}}",
  shell: (command) =>
    `!{${command}}`.match(INSERTION)?.[0] === `!{${command}}` ? `!{${command}}` : undefined,
  file: (path) => `@{${path}}`,
  escape: (text) => text.replace(/([!@])\{/g, "$1 {").replaceAll("{{args}}", "{{ args }}"),
};

function fromOwn(prompt: string): string {
  return asPlainText(prompt)
    .replace(INSERTION, (_whole, mark: string, inner: string, at: number, all: string) => {
      // Claude Code sees an insertion only at the start of a word.
      const gap = /\S/.test(all[at - 1] ?? "") ? " " : "";
      if (mark === "@") return `${gap}@${inner}`;
      return inner.includes("`") ? `\n\`\`\`!\n${inner}\n\`\`\`\n` : `${gap}!\`${inner}\``;
    })
    .replaceAll("{{args}}", "$ARGUMENTS");
}

export const commands: CommandFormat = {
  ending: ".toml",
  nests: true,
  write(command) {
    const { stringify }: typeof import("smol-toml") = require("smol-toml");
    const prompt = respell(command, spelling);
    const description = stringify({ description: descriptionOf(command) }).trimEnd();
    const isReadable = !/'''|[^\P{Cc}\n\t]/u.test(prompt);
    return `${description}\n${isReadable ? `prompt = '''\n${prompt}'''` : stringify({ prompt }).trimEnd()}\n`;
  },
  read(text, source) {
    const data = parseToml(text, source);
    return {
      description: textAt(data, "description"),
      prompt: fromOwn(textAt(data, "prompt") ?? ""),
      settings: {},
      clients: {},
    };
  },
};
