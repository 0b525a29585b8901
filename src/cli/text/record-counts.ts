import type { Model } from "../../model/model.js";
import { KINDS, LIST_OF_KIND } from "../../model/records.js";
import { counted } from "./words.js";

/** How many records each list holds. */
export function recordCounts(model: Model): Record<string, number> {
  return Object.fromEntries(KINDS.map((kind) => [LIST_OF_KIND[kind], model[LIST_OF_KIND[kind]].size]));
}

/** Such as `2 parties, 1 user`. */
export function countsInWords(model: Model): string {
  const counts = KINDS.flatMap((kind) => {
    const { size } = model[LIST_OF_KIND[kind]];
    return size === 0 ? [] : counted(size, kind, LIST_OF_KIND[kind]).replace("roleG", "role g");
  });
  return counts.join(", ") || "no records";
}
