// The one place where cautions are found. It compares a row before and after the whole change set.
import { isDeepStrictEqual } from "node:util";
import type { Pacer } from "../../pacer.js";
import type { Touch } from "../changes/draft.js";
import type { Difference } from "../differences.js";
import { lineageOf } from "../lookups.js";
import { findRow, type Member, type Model } from "../model.js";
import type { Entity, Grant, RoleGrant, User } from "../records.js";
import { parseTime } from "../time.js";
import {
  allowancesOf,
  type Binding,
  bindingsOfGrant,
  bindingsOfRoleGrant,
  type Comparison,
  isCutShort,
  isEmpty,
  overlap,
  periodOf,
  remains,
  some,
  without,
} from "./bindings.js";
import type { CautionCode } from "./caution.js";
import { FourEyes } from "./four-eyes.js";

interface Sign {
  code: CautionCode;
  /** It is the side effect of a new denial, of a move, or of taking away a role together with all that its denials concerned. */
  isRevocation?: boolean;
}

/** A caution, with the row that causes it. */
export type Finding = Sign & Difference & { touch: Touch };

export async function findCautions(touches: Touch[], comparison: Comparison, pacer: Pacer): Promise<Finding[]> {
  const finder = new Finder(comparison);
  const findings: Finding[] = [];
  for (const touch of touches) {
    const { table, row } = touch;
    const before = findRow(comparison.before, table, row);
    const difference = { table, before, after: findRow(comparison.after, table, row) } as Difference;
    if (!isDeepStrictEqual(before, difference.after)) {
      for (const sign of finder.signsOf(difference)) findings.push({ ...sign, ...difference, touch });
    }
    if (pacer.due()) await pacer.pause();
  }
  return findings;
}

class Finder {
  readonly #before: Model;
  readonly #after: Model;
  readonly #nowMs: number;
  readonly #fourEyes: FourEyes;

  constructor(comparison: Comparison) {
    this.#before = comparison.before;
    this.#after = comparison.after;
    this.#nowMs = comparison.nowMs;
    this.#fourEyes = new FourEyes(comparison);
  }

  *signsOf({ table, before, after }: Difference): Generator<Sign> {
    if (table === "grant" || table === "roleGrant") yield* this.#ofGranting(before, after);
    else if (table === "member") yield* this.#ofMember(before, after);
    else if (!before || !after) return;
    else if (table === "user" && lockOf(after) > lockOf(before)) yield { code: "lock_lifted" };
    else if (table === "object") yield* this.#ofMove(before.owner, after.owner, { type: after.type, id: after.id });
    else if (table === "party") yield* this.#ofMove(before.parent, after.parent, { type: "owned_by", id: after.id });
    else if (table === "privilege" && before.defaultScope === "all" && after.defaultScope !== "all") {
      if (this.#fourEyes.lapseFor(after.id)) yield { code: "four_eyes_dropped" };
    }
  }

  #bindings(model: Model, record: Grant | RoleGrant | undefined): Iterable<Binding> {
    if (!record) return [];
    return "role" in record
      ? bindingsOfRoleGrant(model, record, this.#nowMs)
      : bindingsOfGrant(model, record, this.#nowMs);
  }

  *#ofGranting(was: Grant | RoleGrant | undefined, is: Grant | RoleGrant | undefined): Generator<Sign> {
    const [old, fresh] = [() => this.#bindings(this.#before, was), () => this.#bindings(this.#after, is)];
    if (was && isCutShort(was, is)) {
      // Where a role is taken away, that is the caution, whatever becomes of the denials in it.
      const binds = (binding: Binding): boolean =>
        this.#isDenial(binding) && ("role" in was || this.#isStillGiven(binding));
      if (some(old(), binds)) {
        const isRevocation = !some(old(), (binding) => binds(binding) && !this.#goesWithItsRole(binding));
        yield { code: is ? "denial_shortened" : "denial_removed", isRevocation };
      }
    }
    const fourEyes = this.#fourEyes;
    if (
      some(old(), (binding) => !binding.grant.deny && (fourEyes.areDropped(binding) || fourEyes.lapseWith(binding)))
    ) {
      yield { code: "four_eyes_dropped" };
    } else if (
      is &&
      isCutShort(is, was) &&
      some(fresh(), (binding) => binding.grant.deny && fourEyes.lapseWith(binding))
    ) {
      yield { code: "four_eyes_dropped", isRevocation: true };
    }
    if (!is || (is as Grant).deny) return;
    if (some(fresh(), (binding) => binding.grant.admin && !this.#hadAdmin(binding))) yield { code: "admin_added" };
    if (was && periodOf(is)[1] > periodOf(was)[1]) yield { code: "validity_extended" };
    if (periodOf(is)[0] > this.#nowMs) yield { code: "starts_later" };
  }

  *#ofMember(was: Member | undefined, is: Member | undefined): Generator<Sign> {
    const onGroup = (
      model: Model,
      member: Member | undefined,
      test: (binding: Binding, object: Member) => unknown,
    ): boolean =>
      member !== undefined &&
      some(
        model.grantsByTarget.range("group", member.group),
        (grant) =>
          (grant.deny || grant.fourEyes) && some(this.#bindings(model, grant), (binding) => test(binding, member)),
      );
    // A grant that goes has cautions of its own.
    const stays = (binding: Binding): boolean =>
      this.#isStillGiven(binding) && !!findRow(this.#after, "grant", binding.grant);
    if (onGroup(this.#before, was, (binding) => this.#isDenial(binding) && stays(binding)))
      yield { code: "denial_removed" };
    if (onGroup(this.#before, was, (binding, object) => stays(binding) && this.#fourEyes.areDropped(binding, object))) {
      yield { code: "four_eyes_dropped" };
    } else if (
      onGroup(this.#after, is, (binding, object) => binding.grant.deny && this.#fourEyes.lapseWith(binding, object))
    ) {
      yield { code: "four_eyes_dropped", isRevocation: true };
    }
  }

  /** What moves is an object, or all that a party owns. */
  *#ofMove(from: string | undefined, to: string | undefined, moved: Entity): Generator<Sign> {
    if (from === undefined || from === to) return;
    const staying = to === undefined ? [] : lineageOf(this.#after, to);
    const applies = (grant: Grant): boolean =>
      (grant.deny === true || grant.fourEyes === true) &&
      (moved.type === "owned_by" || !!this.#before.privileges.find(grant.privilege)?.objectTypes?.includes(moved.type));
    const escapes = (test: (binding: Binding) => boolean): boolean =>
      left.some((party) =>
        some(
          this.#before.grantsByTarget.range("owned_by", party),
          (grant) => applies(grant) && some(this.#bindings(this.#before, grant), test),
        ),
      );
    const left = lineageOf(this.#before, from).filter((party) => !staying.includes(party));
    if (escapes((binding) => this.#isDenial(binding))) yield { code: "moved_out_of_denial" };
    if (escapes((binding) => this.#fourEyes.areDropped(binding, moved)))
      yield { code: "four_eyes_dropped", isRevocation: true };
  }

  #isDenial({ grant, holder }: Binding): boolean {
    return grant.deny === true && remains(this.#after, holder);
  }

  #isStillGiven({ given }: Binding): boolean {
    return !given || findRow(this.#after, "roleGrant", given) !== undefined;
  }

  /** Whether a denial ends only where its role is taken away, and the holder then lacks the privilege. */
  #goesWithItsRole(denial: Binding): boolean {
    const { given, grant, period } = denial;
    if (!given) return false;
    const [stillGiven, stillDenied] = [findRow(this.#after, "roleGrant", given), findRow(this.#after, "grant", grant)];
    const withRole = stillGiven && overlap(period, periodOf(stillGiven));
    if (withRole && !isEmpty(withRole) && (!stillDenied || without(withRole, [periodOf(stillDenied)]).length > 0))
      return false;
    const lost = without(period, withRole && !isEmpty(withRole) ? [withRole] : []);
    const allowances = allowancesOf(this.#after, denial, null, this.#nowMs);
    return !some(allowances, (allowance) => lost.some((piece) => !isEmpty(overlap(piece, allowance.period))));
  }

  #hadAdmin(binding: Binding): boolean {
    return some(allowancesOf(this.#before, binding, binding.grant.on ?? null, this.#nowMs), ({ grant }) => grant.admin);
  }
}

function lockOf({ lockedFrom }: User): number {
  return lockedFrom === undefined ? Number.POSITIVE_INFINITY : (parseTime(lockedFrom) as number);
}
