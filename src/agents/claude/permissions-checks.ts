import { isObject, type JsonObject, valueAt } from "../../formats/json/json.ts";

// One wrong value voids Claude's whole settings file, rules included. These are the settings that
// people edit most. A wrong theme, effortLevel or member of env costs only itself.

type Check = [expected: string, isValid: (value: unknown) => boolean, keys: string];

const isText = (value: unknown): boolean => typeof value === "string";
const isFlag = (value: unknown): boolean => typeof value === "boolean";
const isTexts = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
const isPositive = (value: unknown): boolean => typeof value === "number" && value > 0;

function oneOf(key: string, ...words: string[]): Check {
  return [`one of ${words.join(", ")}`, (value) => words.includes(value as string), key];
}

const CHECKS: Check[] = [
  [
    "true or false",
    isFlag,
    `alwaysThinkingEnabled autoCompactEnabled autoMemoryEnabled disableAllHooks enableAllProjectMcpServers
    fastMode includeCoAuthoredBy includeGitInstructions prefersReducedMotion promptSuggestionEnabled
    respectGitignore showThinkingSummaries showTurnDuration skipDangerousModePermissionPrompt
    skipWebFetchPreflight spinnerTipsEnabled syntaxHighlightingDisabled verbose voiceEnabled
    sandbox.enabled sandbox.autoAllowBashIfSandboxed sandbox.allowUnsandboxedCommands`,
  ],
  [
    "text",
    isText,
    `$schema agent apiKeyHelper awsAuthRefresh awsCredentialExport language model otelHeadersHelper
    outputStyle plansDirectory attribution.commit attribution.pr`,
  ],
  ["an object", isObject, "enabledPlugins env permissions sandbox sandbox.network worktree"],
  ["a list", Array.isArray, "permissions.allow permissions.ask permissions.deny"],
  [
    "a list of text",
    isTexts,
    `availableModels claudeMdExcludes companyAnnouncements disabledMcpjsonServers enabledMcpjsonServers
    fallbackModel permissions.additionalDirectories sandbox.excludedCommands sandbox.filesystem.denyRead
    sandbox.network.allowedDomains`,
  ],
  ["a number", (value) => typeof value === "number", "statusLine.padding"],
  ["a whole number above 0", (value) => Number.isInteger(value) && isPositive(value), "cleanupPeriodDays"],
  ["true, false or an object", (value) => isFlag(value) || isObject(value), "attribution"],
  [
    'like {"type": "command", "command": "…"}',
    (value) => valueAt(value, "type") === "command" && isText(valueAt(value, "command")),
    "statusLine fileSuggestion",
  ],
  [
    "true or false for each plugin",
    (value) => Object.values(value ?? {}).every((each) => isFlag(each) || isTexts(each)),
    "enabledPlugins",
  ],
  oneOf(
    "permissions.defaultMode",
    "default",
    "manual",
    "acceptEdits",
    "auto",
    "bypassPermissions",
    "dontAsk",
    "plan",
  ),
  oneOf("permissions.disableBypassPermissionsMode", "disable"),
  oneOf("autoUpdatesChannel", "latest", "stable", "rc"),
  oneOf("defaultShell", "bash", "powershell"),
  oneOf("tui", "default", "fullscreen"),
  // Claude skips other broken hooks, but these may be what guards the rules.
  [
    'like [{"matcher": "Bash", "hooks": [{"type": "command", "command": "…"}]}]',
    (value) => value === null || (Array.isArray(value) && value.every(isHookGroup)),
    "hooks.PreToolUse hooks.PermissionRequest",
  ],
  ["an object", (value) => !Array.isArray(value) || !value.some(isObject), "hooks"],
  ["under hooks", (value) => !Array.isArray(value) || value.length === 0, "PreToolUse"],
];

const HOOK_FIELDS = { command: "command", prompt: "prompt", agent: "prompt", http: "url", mcp_tool: "tool" };

function isHook(hook: unknown): boolean {
  if (!isObject(hook)) return false;
  const { type, timeout = 1, async = false } = hook;
  const field = Object.entries(HOOK_FIELDS).find(([name]) => name === type)?.[1];
  return field !== undefined && isText(hook[field]) && isPositive(timeout) && isFlag(async);
}

function isHookGroup(group: unknown): boolean {
  if (!isObject(group)) return false;
  const { matcher = "", hooks } = group;
  return isText(matcher) && Array.isArray(hooks) && hooks.every(isHook);
}

/** The first one, as a clause that does not quote it. */
export function wrongValue(settings: JsonObject): string | undefined {
  for (const [expected, isValid, keys] of CHECKS) {
    for (const key of keys.split(/\s+/)) {
      const value = valueAt(settings, ...key.split("."));
      if (value !== undefined && !isValid(value)) return `${key} is not ${expected}`;
    }
  }
  return undefined;
}
