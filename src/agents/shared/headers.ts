import type { Values } from "../../store/profile-settings.ts";

// Headers in one variable, each as `Name: value`.

export function joinHeaders(headers: Values, separator: string): string {
  return Object.entries(headers)
    .map(([name, value]) => `${name}: ${value}`)
    .join(separator);
}

export function splitHeaders(text: string | undefined, separator: RegExp): Values {
  return Object.fromEntries(
    (text ?? "").split(separator).flatMap((line) => {
      const [, name, value = ""] = /^\s*([^:\s]+)\s*:(.*)$/.exec(line) ?? [];
      return name ? [[name, value.trim()]] : [];
    }),
  );
}
