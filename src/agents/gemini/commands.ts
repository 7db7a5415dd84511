import { textAt } from "../../formats/json/json.ts";
import { parseToml } from "../../formats/toml/toml.ts";
import { braces, fromBraces } from "../shared/brace-commands.ts";
import { type CommandFormat, descriptionOf, respell } from "../shared/commands.ts";

export const commands: CommandFormat = {
  ending: ".toml",
  nests: true,
  write(command) {
    const { stringify }: typeof import("smol-toml") = require("smol-toml");
    const prompt = respell(command, braces);
    const description = stringify({ description: descriptionOf(command) }).trimEnd();
    const isReadable = !/'''|[^\P{Cc}\n\t]/u.test(prompt);
    return `${description}\n${isReadable ? `prompt = '''\n${prompt}'''` : stringify({ prompt }).trimEnd()}\n`;
  },
  read(text, source) {
    const data = parseToml(text, source);
    return {
      description: textAt(data, "description"),
      prompt: fromBraces(textAt(data, "prompt") ?? ""),
      settings: {},
      clients: {},
    };
  },
};
