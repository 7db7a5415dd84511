// What `age.ts` and `age-helper.ts` say to each other.

export const AGE_COMMAND = "__age";

/** Bytes are in base64. */
export type AgeRequest =
  | { passphrase: string; text: string; workFactor: number }
  /** With the file's own key, nothing has to be derived. */
  | { passphrase: string; file: string; fileKey?: string };

export interface AgeAnswer {
  file?: string;
  text?: string;
  fileKey?: string;
}
