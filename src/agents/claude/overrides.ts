import { join } from "node:path";
import type { Plan } from "../../apply/plan.ts";
import { type JsonObject, textAt, tryJson, valueAt } from "../../formats/json/json.ts";
import type { Account } from "../../store/registry.ts";
import { tryRead } from "../../system/errors.ts";
import { ancestors, exists, listDirectory } from "../../system/files/files.ts";
import type { Env } from "../../system/host.ts";
import { canonicalName } from "../../system/letter-case.ts";
import type { Login, Override } from "../agent.ts";
import { KEY_COMMAND } from "../shared/endpoints.ts";
import { xdgConfig } from "../shared/folders.ts";
import { doubtsAbout, type Layer, managedPreferences, systemLayer } from "../shared/system-settings.ts";
import { LOCAL_SETTINGS, managedDirectory, settingsPath } from "./paths.ts";
import {
  BASE_URL,
  CLOUDS,
  cloudIn,
  FEDERATION,
  isOn,
  KEY_VARIABLES,
  LOGIN_VARIABLES,
  PROVIDER_SWITCHES,
  REQUEST_VARIABLE,
  switchFor,
} from "./variables.ts";

export const PROJECT_SETTINGS = join(".claude", "settings.json");

/** Strongest first: a later drop-in file beats an earlier one, and each of them the main file. */
export function managedLayers(plan: Plan): Layer[] {
  const folder = managedDirectory(plan.host);
  const dropIns = join(folder, "managed-settings.d");
  const names = tryRead(() => listDirectory(dropIns)).value;
  const files = (names ?? [])
    .filter((name) => /^[^.].*\.json$/.test(name))
    .map((name) => join(dropIns, name));
  return [
    ...managedPreferences(plan, "com.anthropic.claudecode"),
    ...(names ? [] : [{ file: dropIns, settings: {}, managed: true, doubt: "cannot be read" }]),
    ...[join(folder, "managed-settings.json"), ...files].reverse().map((path) => systemLayer({ path })),
  ];
}

/** Company rules that stop Claude from using the account, or that aisw cannot see. */
function policyOverrides(managed: Layer[], account: Account | undefined): Override[] {
  const found = doubtsAbout(managed);
  const helper = managed.find(({ settings }) => settings.policyHelper);
  if (helper) {
    const doubt = `${helper.file} takes further settings from a program (policyHelper)`;
    found.push({ name: "policyHelper", file: helper.file, managed: true, doubt });
  }
  const pin = managed.find(({ settings }) => settings.forceLoginOrgUUID);
  const organization = account?.organization_id;
  if (pin && organization && ![pin.settings.forceLoginOrgUUID].flat().includes(organization))
    found.push({ name: "forceLoginOrgUUID", file: pin.file, managed: true });
  return found;
}

/** A setting's value as Claude sees it, and the file that has it. */
type LookUp = (...path: string[]) => { value: string; file?: string };

function rivalsOfLogin(lookUp: LookUp, account: Account | undefined, userFile: string): Override[] {
  const url = lookUp("env", BASE_URL);
  const gateway = account?.base_url;
  const hasOwnHelper = gateway !== undefined || account?.variant === KEY_COMMAND;
  const found = LOGIN_VARIABLES.flatMap((name): Override[] => {
    const { value, file } = lookUp("env", name);
    if (!value || (PROVIDER_SWITCHES.includes(name) && !isOn(value))) return [];
    const isKey = KEY_VARIABLES.includes(name);
    // An endpoint's own key is in the user's settings, and outranks the rest but for the provider switches.
    if (hasOwnHelper && (isKey ? file === userFile : !PROVIDER_SWITCHES.includes(name))) return [];
    return [
      {
        name,
        file,
        key: name === "ANTHROPIC_API_KEY" ? value : undefined,
        token: name.endsWith("_TOKEN") ? value : undefined,
      },
    ];
  });
  const [rule, organization] = FEDERATION.map((name) => lookUp("env", name));
  if (rule?.value && organization?.value && account?.method !== "api_key")
    found.push({ name: FEDERATION[0], file: rule.file });
  const helper = lookUp("apiKeyHelper");
  if (helper.value && !(hasOwnHelper && helper.file === userFile))
    found.push({ name: "apiKeyHelper", file: helper.file });
  if (url.value && url.value !== gateway && !/^https:\/\/api\.anthropic\.com\/?$/.test(url.value)) {
    found.push({ name: BASE_URL, file: url.file, reroutes: !gateway, url: url.value });
  }
  return found;
}

const PROFILES_VARIABLE = "ANTHROPIC_CONFIG_DIR";

/** The vendor's other tools keep profiles too. A chosen one that federates outranks a browser login, though not a key. */
function federatedProfile(plan: Plan, env: Env, account: Account | undefined): Override[] {
  if (account?.method === "api_key") return [];
  const folder = env[PROFILES_VARIABLE] || join(xdgConfig(plan.host, env), "anthropic");
  const text = (...path: string[]): string | undefined =>
    tryRead(() => plan.readLeniently(join(folder, ...path))).value;
  const name = `${text("active_config")?.trim() || "default"}.json`;
  const type = textAt(tryJson(text("configs", name)), "authentication", "type");
  return type === "oidc_federation"
    ? [{ name: type, file: join(folder, "configs", name), avoidable: true }]
    : [];
}

/** A cloud outranks every login. Only another provider beats it, or a project's address for it. */
function rivalsOfCloud(lookUp: LookUp, account: Account, trusted: string[]): Override[] {
  const provider = account.cloud ?? "";
  const switches = PROVIDER_SWITCHES.flatMap((name): Override[] => {
    const { value, file } = lookUp("env", name);
    const isRival = name === switchFor(provider) ? file !== undefined && !isOn(value) : isOn(value);
    return isRival ? [{ name, file }] : [];
  });
  const name = CLOUDS[provider]?.url ?? "";
  const { value, file } = lookUp("env", name);
  return value && file && !trusted.includes(file) ? [...switches, { name, file, url: value }] : switches;
}

export function overrides(plan: Plan, env: Env, account: Account | undefined): Override[] {
  const { host } = plan;
  const userFile = settingsPath(host, env);
  const repositoryRoot = ancestors(host.cwd)
    .filter((folder) => tryRead(() => exists(join(folder, ".git"))).value)
    .slice(0, 1);
  const managed = managedLayers(plan);
  // Strongest first. Claude ignores one of the user's own that does not parse.
  const files = [
    ...[host.cwd, ...repositoryRoot].map((folder) => join(folder, LOCAL_SETTINGS)),
    join(host.cwd, PROJECT_SETTINGS),
    userFile,
  ];
  const layers: Layer[] = [
    ...managed,
    ...files.map((file) => ({ file, settings: (tryJson(plan.readLeniently(file)) ?? {}) as JsonObject })),
  ];
  // Settings beat the shell, and an empty value there hides the shell's.
  const lookUp: LookUp = (...path) => {
    const layer = layers.find(({ settings }) => valueAt(settings, ...path) !== undefined);
    return {
      value: String((layer ? valueAt(layer.settings, ...path) : env[path[1] ?? ""]) ?? ""),
      file: layer?.file,
    };
  };
  const found = account?.cloud
    ? rivalsOfCloud(lookUp, account, [userFile, ...managed.map(({ file }) => file)])
    : rivalsOfLogin(lookUp, account, userFile);
  return [
    ...found.map((override) => ({
      ...override,
      managed: managed.some(({ file }) => file === override.file),
    })),
    ...federatedProfile(plan, env, account),
    ...policyOverrides(managed, account),
  ];
}

export function launchVariables(plan: Plan, env: Env, { account }: Login): Env {
  const isFederated = federatedProfile(plan, env, account).length > 0;
  // Claude has no switch for this, so it is pointed at a folder without profiles.
  return {
    ...withoutExportedSetUp(plan.host.env),
    ...(isFederated && { [PROFILES_VARIABLE]: join(plan.root, "no-profiles") }),
  };
}

/** An exported cloud, or an exported URL with an exported key, goes as a whole. */
function withoutExportedSetUp(env: Env): Env {
  const isGateway = env[BASE_URL] && KEY_VARIABLES.some((name) => env[name]);
  if (!isGateway && !cloudIn(env)) return {};
  const names = Object.keys(env)
    .map(canonicalName)
    .filter(
      (name) => REQUEST_VARIABLE.test(name) || (isGateway && [BASE_URL, ...KEY_VARIABLES].includes(name)),
    );
  return Object.fromEntries(names.map((name) => [name, undefined]));
}
