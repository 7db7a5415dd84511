import { dotenvValues, setInDotenv } from "./dotenv.ts";
import { editJsonText } from "./json/edit.ts";
import type { Edit } from "./json/json.ts";
import { type Dialect, type JsonObject, parseJson, sameValue, valueAt } from "./json/json.ts";
import { editToml } from "./toml/edit.ts";
import { parseToml } from "./toml/toml.ts";

/** A file of nested settings, in the format that its name says. */
export interface SettingsFile extends Dialect {
  path: string;
}

export function isToml({ path }: SettingsFile): boolean {
  return path.endsWith(".toml");
}

function isDotenv({ path }: SettingsFile): boolean {
  return path.endsWith(".env");
}

export function parseSettings(file: SettingsFile, text: string | undefined): JsonObject {
  if (isDotenv(file)) return Object.fromEntries(dotenvValues(text));
  return isToml(file) ? parseToml(text, file.path) : parseJson(text, file.path, file);
}

/** Returns `text` itself if it already has those values. */
export function editSettings(
  file: SettingsFile,
  text: string | undefined,
  edits: Edit[],
): string | undefined {
  const current = parseSettings(file, text);
  const needed = edits.filter(([path, value]) => !sameValue(valueAt(current, ...path), value));
  if (needed.length === 0) return text;
  if (isDotenv(file))
    return needed.reduce(
      (all, [[name = ""], value]) => setInDotenv(all, name, value?.toString()),
      text ?? "",
    );
  return isToml(file) ? editToml(text ?? "", needed, file.path) : editJsonText(text ?? "", needed);
}
