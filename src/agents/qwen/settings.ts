import { join } from "node:path";
import type { SettingsFile } from "../../formats/settings.ts";
import type { Env, Host } from "../../system/host.ts";
import { folderFrom } from "../shared/folders.ts";

export function directory(host: Host, env: Env): string {
  return folderFrom(
    host,
    env.QWEN_HOME?.replace(/^~(?=$|\/)/, () => host.home),
    ".qwen",
  );
}

export function settingsIn(folder: string): SettingsFile {
  return { path: join(folder, "settings.json"), comments: true };
}

export function dotenvPath(host: Host, env: Env): string {
  return join(directory(host, env), ".env");
}

export const PROTOCOL = ["security", "auth", "selectedType"];
export const MODEL = ["model", "name"];
/** Tells apart two providers' models of one name. */
export const MODEL_URL = ["model", "baseUrl"];
/** Where older versions kept a login. */
export const OLD_KEY = ["security", "auth", "apiKey"];
export const OLD_URL = ["security", "auth", "baseUrl"];
