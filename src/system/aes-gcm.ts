// For `require` on first use. Requiring the package itself would also build the tables of its other ciphers.
export { gcm } from "@noble/ciphers/aes.js";
