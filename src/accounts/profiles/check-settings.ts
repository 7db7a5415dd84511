import type { Agent, Login } from "../../agents/agent.ts";
import { AGENTS } from "../../agents/index.ts";
import { quoteName } from "../../store/names.ts";
import { type ProfileSettings, settingsOf } from "../../store/profile-settings.ts";
import { AiswError } from "../../system/errors.ts";

// What a profile's settings may hold, whether they were typed or imported.

const HOME_VARIABLE =
  /^(HOME|USERPROFILE|HOME(DRIVE|PATH)|(LOCAL)?APPDATA|XDG_(CONFIG|DATA|STATE)_HOME|CODEX_SQLITE_HOME|AISW_\w*)$/;
/** With these, whoever sets them chooses code that runs. */
const CODE_VARIABLE =
  /^(PATH|SHELL|COMSPEC|ENV|ZDOTDIR|EDITOR|VISUAL|PAGER|BROWSER|(LD|DYLD|GIT|BASH|NODE|BUN|PYTHON|NPM_CONFIG)\w*|\w*(COMMAND|SHELL|SHELL_PREFIX|WRAPPER|ASKPASS|CONFIG_CONTENT|SANDBOX\w*))$/;

function refuse(message: string, hint?: string): never {
  throw new AiswError("invalid_input", `${message} Nothing was changed.`, { hint });
}

function checkValue(subject: string, value: string): void {
  if (/[\p{Cc}\u2028\u2029\uFFFD]/u.test(value))
    refuse(`The value of ${subject} has a line break or another control character.`, "Give it on one line.");
}

function movesHome(name: string): boolean {
  const names = AGENTS.flatMap(({ isolation }) =>
    isolation ? [isolation.variable, ...Object.keys(isolation.companions ?? {})] : [],
  );
  return HOME_VARIABLE.test(name) || names.includes(name);
}

export function checkSettings(
  agent: Agent,
  isCloud: boolean,
  { env, headers, model }: ProfileSettings,
): void {
  const keys = agent.parts ? [] : (agent.apiKey?.variablesFor?.(undefined) ?? []);
  const reserved =
    agent.settings?.reserved(isCloud) ?? Object.fromEntries(keys.map((name) => [name, "--api-key-stdin"]));
  for (const [name, value] of Object.entries(env)) {
    // What is not a name may be a secret that lost its name.
    if (!/^[A-Za-z_]\w*$/.test(name) || name === "__proto__")
      refuse(
        "A variable's name may have only letters, digits and _.",
        "For example: --env AWS_REGION=eu-west-1",
      );
    const usual = name.toUpperCase();
    if (movesHome(usual))
      refuse(
        `${name} would move the agent's home or aisw's own files, so a profile cannot set it.`,
        "For a home of its own, use --state-mode isolated.",
      );
    if (Object.hasOwn(reserved, usual))
      refuse(`${name} cannot be given as a variable of the profile.`, `Use ${reserved[usual]}.`);
    checkValue(name, value);
  }
  for (const [name, value] of Object.entries(headers)) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name) || name === "__proto__")
      refuse("A header's name is not valid.", "For example: --header 'X-Team: platform'");
    checkValue(`the header ${quoteName(name)}`, value);
    if (/[^ -~]/.test(value))
      refuse(`The value of the header ${quoteName(name)} is not plain ASCII, which agents cannot send.`);
  }
  const unsupported = Object.keys(headers).length > 0 ? "headers" : model && "a model";
  if (unsupported && !agent.settings)
    refuse(`A profile cannot give ${agent.title} ${unsupported}.`, "Set that in the agent's own settings.");
}

/** What using the login would run, or have run, beyond the agent. */
export function commandsIn(login: Login): string[] {
  const { env, config } = settingsOf(login);
  const variables = Object.entries({ ...login.endpoint?.variables, ...env }).filter(([name]) =>
    CODE_VARIABLE.test(name.toUpperCase()),
  );
  const isInert = ([name, value]: [string, unknown]): boolean =>
    /^(model\w*|review_model)$/.test(name)
      ? name !== "model_providers"
      : name === "provider" && !JSON.stringify(value).includes('"auth"');
  return [
    ...(login.endpoint?.keyCommand ? [login.endpoint.keyCommand] : []),
    ...Object.entries(config).flatMap((entry) =>
      isInert(entry) ? [] : `${entry[0]}: ${JSON.stringify(entry[1])}`,
    ),
    ...variables.map(([name, value]) => `${name}=${value}`),
  ];
}
