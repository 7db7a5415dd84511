import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { isObject, type JsonObject, tryJson } from "../../formats/json/json.ts";
import { parseSettings, type SettingsFile } from "../../formats/settings.ts";
import { AiswError, tryRead } from "../../system/errors.ts";
import { exists, readBytes } from "../../system/files/files.ts";
import { decodeText } from "../../system/files/user-files.ts";
import { runSystemProgram } from "../../system/processes/programs.ts";
import type { Override } from "../agent.ts";

// Settings that a company puts on a machine, above or beneath the user's own.

export interface Layer {
  file: string;
  settings: JsonObject;
  managed?: boolean;
  /** Why its settings are not known. */
  doubt?: string;
}

export function systemLayer(file: SettingsFile): Layer {
  const layer = { file: file.path, managed: true };
  try {
    const bytes = readBytes(file.path);
    return { ...layer, settings: parseSettings(file, bytes && decodeText(bytes)) };
  } catch (error) {
    if (!(error instanceof AiswError)) throw error;
    return { ...layer, settings: {}, doubt: error.code === "io_error" ? "cannot be read" : "does not parse" };
  }
}

/** What device management has set for `domain` on macOS, the user's before the machine's. */
export function managedPreferences({ host }: Plan, domain: string): Layer[] {
  if (host.platform !== "darwin") return [];
  return [host.username(), ""]
    .map((folder) => join("/Library/Managed Preferences", folder, `${domain}.plist`))
    .filter((file) => tryRead(() => exists(file)).value !== false)
    .map((file) => {
      const settings = tryJson(
        runSystemProgram(host, "/usr/bin/plutil", ["-convert", "json", "-o", "-", file])?.stdout,
      );
      return isObject(settings)
        ? { file, managed: true, settings }
        : { file, managed: true, settings: {}, doubt: "cannot be read" };
    });
}

/** An override for each layer whose settings are not known. */
export function doubtsAbout(layers: Layer[]): Override[] {
  return layers.flatMap(({ file, doubt, managed }) =>
    doubt ? [{ name: "settings", file, managed, doubt: `${file} ${doubt}` }] : [],
  );
}
