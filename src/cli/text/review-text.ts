import type { Review, ReviewItem } from "../../admin/reviewing/review-schemas.js";
import {
  effectInWords,
  endInWords,
  REVIEW_LEAVES_OUT,
  scopeInWords,
  timeInWords,
  viaInWords,
} from "../../admin/reviewing/review-words.js";

function userLine({ user, userName, lockedFrom }: ReviewItem): string {
  const name = userName === undefined ? "" : ` ${JSON.stringify(userName)}`;
  return `${user}${name}${lockedFrom ? `, locked from ${timeInWords(lockedFrom)}` : ""}`;
}

function privilegeLines(item: ReviewItem, time: string): string[] {
  const { privilege, effective, fourEyes, expiresAt, scope } = item;
  if (privilege === null) return ["  no privilege"];
  const terms = [
    `${privilege} through ${viaInWords(item)}`,
    fourEyes && "with four eyes",
    expiresAt && `until ${endInWords(expiresAt)}`,
    !effective && effectInWords(item, time).replace("No", "not in effect"),
  ];
  return [`  ${terms.filter(Boolean).join(", ")}`, ...scope.map((ofType) => `    ${scopeInWords(ofType)}`)];
}

export function reviewText({ party, revision, time, policy, items }: Review): string {
  return [
    `Access review of ${party}, as of ${timeInWords(time)}`,
    `Revision ${revision}, policy ${policy}`,
    ...items.flatMap((item, index) => [
      ...(item.user === items[index - 1]?.user ? [] : ["", userLine(item)]),
      ...privilegeLines(item, time),
    ]),
    "",
    `Left out: ${REVIEW_LEAVES_OUT}`,
  ].join("\n");
}
