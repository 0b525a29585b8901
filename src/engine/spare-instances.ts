import { Instance } from "./instance.js";
import type { CompiledPolicy } from "./policy.js";

const SPARES_PER_POLICY = 6;

/** The use of a spare instance. It ends, unannounced, when others have needed the instance more recently. */
export interface Loan {
  readonly instance: Instance;
}

/** The current loans, from the least recently used. */
const loansByPolicy = new WeakMap<CompiledPolicy, Set<Loan>>();

/**
 * The same loan if it still holds, or else a new one of an empty instance. Only other calls of this can end it.
 * Instances are lent because each new one brings on a full garbage collection, whose time follows the model's size.
 */
export function borrow(policy: CompiledPolicy, earlier: Loan | undefined): Loan {
  const loans = loansByPolicy.get(policy) ?? new Set();
  loansByPolicy.set(policy, loans);
  const loan = earlier && loans.delete(earlier) ? earlier : { instance: emptyInstance(policy, loans) };
  loans.add(loan);
  return loan;
}

function emptyInstance(policy: CompiledPolicy, loans: Set<Loan>): Instance {
  const [oldest] = loans;
  if (!oldest || loans.size < SPARES_PER_POLICY) return new Instance(policy);
  loans.delete(oldest);
  oldest.instance.clear();
  return oldest.instance;
}
