import { PartyscopeError } from "../../errors.js";

export function rejection(cause: string): PartyscopeError {
  return new PartyscopeError("policy_rejected", `The policy bundle is rejected: ${cause}`);
}
