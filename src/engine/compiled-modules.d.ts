/** The modules of policies/compiled/ in base64, so that a bundler takes them along. scripts/embed-policies.mjs writes them. */
declare module "#compiled/*" {
  export const base64: string;
}
