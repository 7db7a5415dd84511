import { dotenvLine } from "../../formats/dotenv.ts";
import type { StoredLogin } from "../../store/logins.ts";
import type { Env } from "../../system/host.ts";
import type { Endpoint, Login, Vertex } from "../agent.ts";
import { endpointLogin } from "../shared/endpoints.ts";
import { fingerprint } from "../shared/logins.ts";

// Gemini takes an endpoint or a Vertex project only from variables. In a file, any project's `.env`
// would hide them, so these logins exist only in the environment of a process that aisw starts.

export const KEY_VARIABLE = "GEMINI_API_KEY";
export const BASE_URL = "GOOGLE_GEMINI_BASE_URL";
export const MODEL = "GEMINI_MODEL";
export const ENDPOINT_VARIABLES = [BASE_URL, KEY_VARIABLE, MODEL];
export const VERTEX_SWITCH = "GOOGLE_GENAI_USE_VERTEXAI";
export const VERTEX_VARIABLES = [
  VERTEX_SWITCH,
  "GOOGLE_CLOUD_PROJECT",
  "GOOGLE_CLOUD_LOCATION",
  "GOOGLE_API_KEY",
];

type Lookup = (name: string) => string | undefined;

function store(variables: Env): StoredLogin {
  return {
    secret: Object.entries(variables)
      .map(([name, value]) => (value ? dotenvLine(name, value) : ""))
      .join(""),
    extras: {},
  };
}

export function gatewayLogin(endpoint: Endpoint): Login {
  const { url, key = "", model } = endpoint;
  const variables = {
    ...(url && { [BASE_URL]: url }),
    [KEY_VARIABLE]: key,
    ...(model && { [MODEL]: model }),
  };
  return { ...endpointLogin(endpoint, key ? store(variables) : undefined), variables };
}

export function vertexLogin({ project, location, key }: Vertex): Login {
  // Empty, not absent, so that no `.env` can fill one in.
  const variables = {
    [VERTEX_SWITCH]: "true",
    GOOGLE_CLOUD_PROJECT: project ?? "",
    GOOGLE_CLOUD_LOCATION: location ?? "",
    GOOGLE_API_KEY: key ?? "",
  };
  const organization = ["Vertex AI", [project, location].filter(Boolean).join("/")].join(" ").trim();
  const identity = fingerprint(["vertex", project, location, key].join("\n"));
  return {
    ...store(variables),
    variables,
    account: { method: "api_key", fingerprint: identity, variant: "vertex", organization },
  };
}

export function gatewayIn(lookup: Lookup): Login | undefined {
  const [url, key, model] = ENDPOINT_VARIABLES.map((name) => lookup(name)?.trim() || undefined);
  return url && key ? gatewayLogin({ url, key, model }) : undefined;
}

export function vertexIn(lookup: Lookup): Login | undefined {
  const [, project, location, key] = VERTEX_VARIABLES.map((name) => lookup(name)?.trim() || undefined);
  return key || (project && location) ? vertexLogin({ project, location, key }) : undefined;
}
