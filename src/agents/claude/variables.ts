import type { Cloud } from "../agent.ts";

// Which of Claude's variables and settings belong to an account.

export const BASE_URL = "ANTHROPIC_BASE_URL";
export const KEY_VARIABLES = ["ANTHROPIC_AUTH_TOKEN", "ANTHROPIC_API_KEY"];
export const MODEL = "ANTHROPIC_MODEL";
export const HEADERS = "ANTHROPIC_CUSTOM_HEADERS";

export function switchFor(provider: string): string {
  return `CLAUDE_CODE_USE_${provider.toUpperCase()}`;
}

export const PROVIDER_SWITCHES = [
  "bedrock",
  "vertex",
  "foundry",
  "mantle",
  "anthropic_aws",
  "anthropic_google_cloud",
].map(switchFor);

/** Together, these make Claude trade an identity token for a login of its own, unless it has a key. */
export const FEDERATION = ["ANTHROPIC_FEDERATION_RULE_ID", "ANTHROPIC_ORGANIZATION_ID"] as const;

export const LOGIN_VARIABLES = [
  ...PROVIDER_SWITCHES,
  ...KEY_VARIABLES,
  "CLAUDE_CODE_OAUTH_TOKEN",
  "ANTHROPIC_PROFILE",
];

export function isOn(value: unknown): boolean {
  return /^(1|true|yes|on)$/i.test(String(value));
}

function anyOf(...patterns: string[]): RegExp {
  return new RegExp(`^(${patterns.join("|")})$`);
}

/** Models, their limits and the shape of requests, which differ from one provider to the next. */
export const REQUEST_VARIABLE = anyOf(
  "ANTHROPIC_(\\w*MODEL\\w*|CUSTOM_HEADERS|BETAS)",
  "CLAUDE_CODE_(SUBAGENT_MODEL|MAX_(OUTPUT|CONTEXT)_TOKENS|AUTO_COMPACT_WINDOW)",
  "CLAUDE_CODE_(DISABLE_EXPERIMENTAL_BETAS|EXTRA_BODY|API_KEY_HELPER_TTL_MS)",
  "MAX_THINKING_TOKENS",
  "DISABLE_PROMPT_CACHING\\w*",
);

/** In the order in which Claude prefers them. */
export const CLOUDS: Record<string, Cloud> = {
  bedrock: {
    title: "Amazon Bedrock",
    key: "AWS_BEARER_TOKEN_BEDROCK",
    url: "ANTHROPIC_BEDROCK_BASE_URL",
    place: ["AWS_PROFILE", "AWS_REGION"],
    variables: anyOf(
      "AWS_(PROFILE|(DEFAULT_)?REGION|ACCESS_KEY_ID|SECRET_ACCESS_KEY|SESSION_TOKEN|BEARER_TOKEN_BEDROCK)",
      "AWS_(ROLE_ARN|(CONFIG|SHARED_CREDENTIALS|WEB_IDENTITY_TOKEN)_FILE|ENDPOINT_URL\\w*|EC2_METADATA_DISABLED)",
      "ANTHROPIC_BEDROCK_\\w+",
      "CLAUDE_CODE_SKIP_BEDROCK_AUTH",
    ),
  },
  foundry: {
    title: "Microsoft Foundry",
    key: "ANTHROPIC_FOUNDRY_API_KEY",
    url: "ANTHROPIC_FOUNDRY_BASE_URL",
    place: ["ANTHROPIC_FOUNDRY_RESOURCE"],
    variables: anyOf(
      "ANTHROPIC_FOUNDRY_\\w+",
      "AZURE_(TENANT_ID|CLIENT_\\w+)",
      "CLAUDE_CODE_SKIP_FOUNDRY_AUTH",
    ),
  },
  vertex: {
    title: "Vertex AI",
    url: "ANTHROPIC_VERTEX_BASE_URL",
    place: ["ANTHROPIC_VERTEX_PROJECT_ID", "CLOUD_ML_REGION"],
    variables: anyOf(
      "ANTHROPIC_VERTEX_\\w+",
      "CLOUD_ML_REGION",
      "VERTEX_REGION_\\w+",
      "GOOGLE_(APPLICATION_CREDENTIALS|CLOUD_PROJECT)",
      "GCLOUD_PROJECT",
      "CLAUDE_CODE_SKIP_VERTEX_AUTH",
    ),
  },
};

/** The cloud that these variables switch on. */
export function cloudIn(variables: Record<string, unknown>): string | undefined {
  return Object.keys(CLOUDS).find((provider) => isOn(variables[switchFor(provider)]));
}

export function isAccountVariable(name: string, cloud?: string): boolean {
  return REQUEST_VARIABLE.test(name) || CLOUDS[cloud ?? ""]?.variables.test(name) === true;
}

const CLOUD_SETTINGS = ["apiKeyHelper", "awsAuthRefresh", "awsCredentialExport", "gcpAuthRefresh"];
const MODEL_FOR_ANY_ACCOUNT = /^(default|best|opus(plan)?|sonnet|haiku|fable|claude-[a-z\d-]+)(\[\w+\])?$/i;

/** The top-level settings that belong to an account. */
export function accountSettingsIn(settings: Record<string, unknown>, cloud?: string): string[] {
  const hasOwnModel = typeof settings.model === "string" && !MODEL_FOR_ANY_ACCOUNT.test(settings.model);
  return [...(hasOwnModel ? ["model"] : []), "modelOverrides", ...(cloud ? CLOUD_SETTINGS : [])].filter(
    (name) => settings[name],
  );
}
