import { AiswError } from "../../system/errors.ts";
import { readInput } from "../../system/terminal.ts";
import type { App } from "../app.ts";
import { canPrompt, readSecret } from "./prompts.ts";

export interface PasswordFlags {
  passwordStdin?: boolean;
}

/** From standard input if asked, else `AISW_PASSWORD`, else a prompt. `isNew` has the prompt ask twice. */
export async function readPassword(
  app: App,
  { passwordStdin }: PasswordFlags,
  { isNew = false } = {},
): Promise<string> {
  let password = app.host.env.AISW_PASSWORD || undefined;
  if (passwordStdin && !canPrompt(app)) password = readInput().replace(/^\uFEFF|\r?\n$/g, "");
  else if (passwordStdin || (password === undefined && canPrompt(app))) {
    password = await readSecret(app, "Password");
    if (isNew && password && password !== (await readSecret(app, "The same again")))
      throw new AiswError("invalid_input", "The two passwords differ.", { hint: "Run the command again." });
  }
  if (password) return password;
  const hint = `Give one with --password-stdin or AISW_PASSWORD${isNew ? ", or add --no-password" : ""}.`;
  throw new AiswError(
    "invalid_input",
    password === "" ? "The password is empty." : "This needs a password.",
    { hint },
  );
}
