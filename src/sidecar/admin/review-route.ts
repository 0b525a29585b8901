import { Type } from "@sinclair/typebox";
import type { Reading } from "../../admin/reading/reading.js";
import { placeIn, type ReviewPlace, reviewPage, wholeReview } from "../../admin/reviewing/review.js";
import { REVIEW_MEDIA_TYPES, type ReviewFormat, reviewFile } from "../../admin/reviewing/review-files.js";
import { reviewSchema } from "../../admin/reviewing/review-schemas.js";
import { badRequest, hasCode, PartyscopeError } from "../../errors.js";
import { type AdminCall, type AdminRoute, afterParameter, asOfParameter, Limit, readPast } from "./admin-route.js";

const itemLimit = new Limit("The most items in the page", 100, 1000);
const FORMATS = ["json", ...Object.keys(REVIEW_MEDIA_TYPES)];

/** A later page is of the first one's moment, whichever sidecar gave that. */
async function readingFor(call: AdminCall, place: ReviewPlace | undefined): Promise<Reading> {
  const { asOf } = call.query;
  if (place) {
    return readPast(call, place.revision, place.nowMs).catch((cause) => {
      if (!hasCode(cause, "not_found", "bad_request")) throw cause;
      throw new PartyscopeError("bad_page_token", "The revision of the first page is gone. Start the review again");
    });
  }
  if (asOf !== undefined) return readPast(call, asOf);
  call.administration.past.keepPresent();
  return call.read();
}

async function answer(call: AdminCall): Promise<object | undefined> {
  const { party = "", format = "json", after, limit } = call.query;
  if (!FORMATS.includes(format)) throw badRequest("format must be json, csv or xlsx");
  if (format !== "json" && (after ?? limit) !== undefined)
    throw badRequest("A file is whole: it takes no limit or after");
  const [items, place, signal] = [itemLimit.of(call), after === undefined ? undefined : placeIn(after), call.signal()];
  const reading = await readingFor(call, place);
  if (format === "json") return reviewPage(reading, { party, after: place, signal }, { items });
  const file = await reviewFile(await wholeReview(reading, party, signal), format as ReviewFormat);
  call.response.setHeader("Content-Type", REVIEW_MEDIA_TYPES[format as ReviewFormat]);
  call.response.setHeader("Content-Disposition", `attachment; filename="access-review.${format}"`);
  call.response.end(file);
  return undefined;
}

export const reviewRoute: AdminRoute = {
  method: "get",
  path: "/admin/v1/review",
  operationId: "getReview",
  summary: "Each user of a party, with each privilege that the user holds and its scope, all at one revision",
  query: Type.Object({
    party: Type.String({ description: "A party in the caller's subtree" }),
    asOf: asOfParameter,
    format: Type.Optional(
      Type.Unsafe({
        type: "string",
        enum: FORMATS,
        description: "With csv or xlsx, the answer is the whole review as a file",
      }),
    ),
    limit: itemLimit.schema,
    after: afterParameter,
  }),
  responses: { 200: reviewSchema },
  answer: (call) => call.administration.inShare("audits", call.caller, () => answer(call)),
};
