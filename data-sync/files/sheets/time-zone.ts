import { ZONE_NAMES } from "../../../src/engine/builtins/time/zone-names.js";
import { badUsage } from "../../../src/errors.js";
import { didYouMean } from "../../../src/problems.js";

const DAY_MS = 86_400_000;
const OFFSET = /[+-]\d\d:\d\d/;

/** Turns the times on a place's clocks into moments. */
export class TimeZone {
  readonly name: string;
  readonly #format: Intl.DateTimeFormat;

  /** Fails with `bad_usage`. Only IANA's names will do: `Intl` would take BST for the time in Bangladesh. */
  constructor(name: string) {
    this.name = name;
    const unknown = (hint: string): Error =>
      badUsage(`There is no time zone ${JSON.stringify(name)}${hint || "; give a name such as Europe/Berlin, or UTC"}`);
    // An abbreviation is near too many others.
    if (!ZONE_NAMES.has(name)) throw unknown(name.includes("/") ? didYouMean(name, ZONE_NAMES) : "");
    try {
      this.#format = new Intl.DateTimeFormat("en-US", { timeZone: name, timeZoneName: "longOffset" });
    } catch {
      throw unknown(" in this release of Node.js");
    }
  }

  /** `2027-03-04T09:00:00` with its offset. There is none where the clocks skip it, and two where they repeat it. */
  momentsOf(local: string): string[] {
    const near = Date.parse(`${local}Z`);
    const offsets = new Set([this.#offsetAt(near - DAY_MS), this.#offsetAt(near + DAY_MS)]);
    return [...offsets]
      .filter((offset) => this.#offsetAt(Date.parse(local + offset)) === offset)
      .map((offset) => local + offset);
  }

  #offsetAt(ms: number): string {
    return OFFSET.exec(this.#format.format(ms))?.[0] ?? "+00:00";
  }
}
