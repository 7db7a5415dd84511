export const CERTIFICATE_VARIABLES = ["NODE_EXTRA_CA_CERTS", "SSL_CERT_FILE", "CODEX_CA_CERTIFICATE"];
const PROXY_VARIABLES = ["HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY"].flatMap((name) => [
  name,
  name.toLowerCase(),
]);

/** What a process needs of the user's variables to reach a server as their other programs do. */
export const NETWORK_VARIABLES = [...PROXY_VARIABLES, ...CERTIFICATE_VARIABLES];
