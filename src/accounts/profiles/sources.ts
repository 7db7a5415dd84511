import type { Agent, Endpoint, Login, Vertex } from "../../agents/agent.ts";
import { cloudEndpoint } from "../../agents/shared/endpoints.ts";
import { settingsText, settingsWith } from "../../store/profile-settings.ts";
import { AiswError } from "../../system/errors.ts";
import { checkProviders } from "./parts.ts";

// Logins that are made from what the user typed or piped in.

function unsupported(agent: Agent, what: string): AiswError {
  return new AiswError("invalid_input", `${agent.title} takes no ${what}.`, { hint: "See: aisw add --help" });
}

export function requireKeySupport(agent: Agent): NonNullable<Agent["apiKey"]> {
  if (!agent.apiKey) throw unsupported(agent, "API key");
  return agent.apiKey;
}

/** `subject` names it in errors, which never show it. */
export function cleanText(text: string, subject: string): string {
  const value = text.trim();
  if (!value) throw new AiswError("invalid_input", `${subject} is empty.`);
  // A value with every kind of quote and a `#` cannot be written to a .env file.
  if (!/[\p{Cc}\p{Cf}\uFFFD]/u.test(value) && ![..."'\"`"].every((mark) => value.includes(mark)))
    return value;
  throw new AiswError(
    "invalid_input",
    `${subject} has a line break or other characters that do not belong in it.`,
    {
      hint: "Copy it again, on its own.",
    },
  );
}

/** A likely slip in pasting. It is only a warning, since a key can look like anything. */
export function pasteWarning({ prefixes }: Agent, kind: "key" | "token", text: string): string | undefined {
  const again = "If so, add it again with --replace";
  if (/^(export +)?[A-Z][A-Z\d]*(_[A-Z\d]+)+=[^=]/.test(text))
    return `The ${kind} seems to start with a variable's name. ${again}, without the name.`;
  if (/^["'\u201C\u2018].*["'\u201D\u2019]$/.test(text))
    return `The ${kind} seems to be in quotes. ${again}, without them.`;
  if (!prefixes || !text.startsWith(prefixes[kind === "key" ? "token" : "key"])) return undefined;
  return kind === "key"
    ? `That looks like a long-lived token. ${again} --token-stdin.`
    : `That looks like an API key. ${again} --api-key-stdin.`;
}

function required(agent: Agent, login: Login | undefined): Login {
  if (!login)
    throw new AiswError("invalid_input", `That is not a login that ${agent.title} can use.`, {
      hint: "Check that you copied all of it.",
    });
  return login;
}

export function checkKeyProviders(agent: Agent, providers: string[]): void {
  checkProviders(agent, providers);
  if (agent.parts && providers.length !== 1)
    throw new AiswError("usage", `A key for ${agent.title} belongs to one provider, which must be named.`, {
      hint: "For example: --provider anthropic",
    });
}

export function loginFromKey(agent: Agent, key: string, providers: string[] = []): Login {
  const support = requireKeySupport(agent);
  checkKeyProviders(agent, providers);
  return required(
    agent,
    agent.parse(
      support.store(key, providers.map((provider) => cleanText(provider, "The provider"))[0]),
      "The key",
    ),
  );
}

export function loginFromToken(agent: Agent, token: string): Login {
  if (!agent.storeToken) throw unsupported(agent, "long-lived token");
  return required(agent, agent.parse(agent.storeToken(token), "The token"));
}

export function checkBaseUrl(text: string): string {
  const url = cleanText(text, "The base URL");
  const parsed = URL.canParse(url) && !/\s/.test(url) ? new URL(url) : undefined;
  if (!parsed || !/^https?:\/\//i.test(url)) {
    throw new AiswError("invalid_input", "The base URL is not an http or https address.", {
      hint: "For example: --base-url https://gateway.example.com",
    });
  }
  const hasKey = [...parsed.searchParams.keys()].some((name) => /(key|token|secret|password)$/i.test(name));
  if (parsed.username || parsed.password || hasKey) {
    throw new AiswError(
      "invalid_input",
      `The base URL holds ${hasKey ? "a key" : "a user name or password"}, and a URL is not stored as a secret.`,
      { hint: "Give the key on its own." },
    );
  }
  return url;
}

export function loginFromEndpoint(agent: Agent, { model, ...endpoint }: Endpoint): Login {
  if (!agent.endpointLogin) throw unsupported(agent, endpoint.url ? "base URL" : "key command");
  return agent.endpointLogin({
    ...endpoint,
    model: model === undefined ? undefined : cleanText(model, "The model"),
  });
}

export function checkKeyCommand(text: string): string {
  if (text.trim() && !/\p{Cc}/u.test(text.trim())) return text.trim();
  throw new AiswError("invalid_input", "The key command must be one line, and not empty.", {
    hint: "For example: --key-command 'op read op://work/claude/key'",
  });
}

/** A cloud takes its key and its address from variables of its own. */
export function loginFromCloud(agent: Agent, provider: string, { key, url, ...endpoint }: Endpoint): Login {
  const cloud = agent.settings?.clouds?.[provider];
  if (!cloud) throw unsupported(agent, "--cloud");
  if ((key ?? endpoint.keyCommand) !== undefined && !cloud.key)
    throw new AiswError("invalid_input", `${cloud.title} takes no key from ${agent.title}.`, {
      hint: "Leave the key out. It uses the cloud's own credentials.",
    });
  const env = { ...(key && { [cloud.key ?? ""]: key }), ...(url && { [cloud.url]: url }) };
  const settings = settingsWith({ env, secret: key ? [cloud.key ?? ""] : [] });
  const login = loginFromEndpoint(agent, cloudEndpoint(provider, cloud, settings, endpoint));
  return { ...login, settings: settingsText(settings) };
}

export function loginFromVertex(agent: Agent, { project = "", location = "", key }: Vertex): Login {
  if (!agent.vertexLogin) throw unsupported(agent, "Vertex AI project");
  return agent.vertexLogin({
    project: cleanText(project, "--vertex-project"),
    location: cleanText(location, "--vertex-location"),
    key,
  });
}
