import { asPlainText, type Spelling } from "./commands.ts";

// The placeholders of Gemini CLI, which Qwen Code has too.

/** An insertion ends at the brace that closes it. */
const INSERTION = /([!@])\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}/g;

export const braces: Spelling = {
  all: "{{args}}",
  shell: (command) =>
    `!{${command}}`.match(INSERTION)?.[0] === `!{${command}}` ? `!{${command}}` : undefined,
  file: (path) => `@{${path}}`,
  escape: (text) => text.replace(/([!@])\{/g, "$1 {").replaceAll("{{args}}", "{{ args }}"),
};

export function fromBraces(prompt: string): string {
  return asPlainText(prompt)
    .replace(INSERTION, (_whole, mark: string, inner: string, at: number, all: string) => {
      // Claude Code sees an insertion only at the start of a word.
      const gap = /\S/.test(all[at - 1] ?? "") ? " " : "";
      if (mark === "@") return `${gap}@${inner}`;
      return inner.includes("`") ? `\n\`\`\`!\n${inner}\n\`\`\`\n` : `${gap}!\`${inner}\``;
    })
    .replaceAll("{{args}}", "$ARGUMENTS");
}
