import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const FOLDER = join(import.meta.dirname, "../clients/checked");

/** What the tests in tests/clients have had the real client confirm. */
export function checkedIn(client) {
  return readdirSync(FOLDER)
    .flatMap((name) => readFileSync(join(FOLDER, name), "utf8").split("\n"))
    .flatMap((line) => (line.startsWith(`${client} `) ? line.slice(client.length + 1) : []));
}

export const marked = (text, isChecked) => (text && isChecked ? `**${text}**` : text);
