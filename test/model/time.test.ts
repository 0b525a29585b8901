import { expect, test } from "vitest";
import { parseTime } from "../../src/model/time.js";

test.each([
  ["2028-02-29", "2028-02-29T00:00:00.000Z"],
  ["0050-01-01", "0050-01-01T00:00:00.000Z"],
  ["2027-03-04T00:30:00+05:30", "2027-03-03T19:00:00.000Z"],
  ["2027-03-04t09:00:00.1239z", "2027-03-04T09:00:00.123Z"],
  ["2027-03-04 09:00:00.5-00:30", "2027-03-04T09:30:00.500Z"],
])("%s is %s", (text, instant) => {
  expect(parseTime(text)).toBe(Date.parse(instant));
});

test.each(["", "2027-02-29", "2027-13-01", "2027-3-4", "03/04/2027", "2027-03-04T09:00Z", "2027-03-04T24:00:00Z"])(
  "%j is no time",
  (text) => expect(parseTime(text)).toBeUndefined(),
);
