import { expect, test } from "vitest";
import { folderOf, problemsOf, read, warningsOf } from "./helpers.js";

const BERLIN = { timeZone: "Europe/Berlin" };
const lockedFrom = (text: string) =>
  folderOf({ "parties.csv": "id\nB\n", "users.csv": `id,party,lockedFrom\nu,B,"${text}"\n` });

test.each<[string, object, string]>([
  ["01.02.2027", {}, "2027-02-01"],
  ["1. 2. 2027", {}, "2027-02-01"],
  ["01.02.2027", { dateOrder: "mdy" }, "2027-01-02"],
  ["31.12.27", { dateOrder: "dmy" }, "2027-12-31"],
  ["3/4/69", { dateOrder: "mdy" }, "2069-03-04"],
  ["4-Mar-27", { dateOrder: "dmy" }, "2027-03-04"],
  ["4. März 2027", {}, "2027-03-04"],
  ["4 juil. 2027", {}, "2027-07-04"],
  ["3/25/2027 12:00 AM", {}, "2027-03-25"],
  ["2027-03-04T09:00+01:00", {}, "2027-03-04T09:00:00+01:00"],
  ["04.03.2027 9:00 UTC", BERLIN, "2027-03-04T09:00:00Z"],
  ["2027-03-04", BERLIN, "2027-03-04"],
  ["2027-03-04 00:00", BERLIN, "2027-03-04T00:00:00+01:00"],
  ["31.07.2027 17:00", BERLIN, "2027-07-31T17:00:00+02:00"],
  ["28.03.2027 03:00", BERLIN, "2027-03-28T03:00:00+02:00"],
  ["7/31/2027 5:30\u202fPM", { timeZone: "America/New_York" }, "2027-07-31T17:30:00-04:00"],
  ["2027-03-04 09:00", { timeZone: "UTC" }, "2027-03-04T09:00:00+00:00"],
])("%s with %j is %s", async (text, options, value) => {
  expect((await read(lockedFrom(text), options)).users?.[0].lockedFrom).toBe(value);
  expect(await warningsOf(lockedFrom(text), options)).toEqual([]);
});

test.each<[string, object, string]>([
  ["01.01.99", { dateOrder: "dmy" }, "has a two-digit year; write all four digits"],
  ["31.12.2027 17:00", {}, "has no time zone; give --time-zone"],
  ["28.03.2027 02:30", BERLIN, "the clocks in Europe/Berlin skip 2027-03-28T02:30:00"],
  ["31.10.2027 02:30", BERLIN, "pass twice through 2027-10-31T02:30:00"],
  ["03/04/2027 09:00", BERLIN, "may be 2027-04-03 or 2027-03-04"],
  ["04.03.2027 13:00 AM", BERLIN, "is not a date such as"],
  ["4 jui 2027", {}, "is not a date such as"],
  ["30.02.2027", {}, "is not a date such as"],
])("%s with %j is refused", async (text, options, cause) => {
  expect(await problemsOf(lockedFrom(text), options)).toEqual([expect.stringContaining(cause)]);
});

test("a date with dots and the month first opens, with a warning about its neighbours", async () => {
  expect((await read(lockedFrom("03.25.2027"))).users?.[0].lockedFrom).toBe("2027-03-25");
  expect(await warningsOf(lockedFrom("03.25.2027"))).toEqual([
    expect.stringMatching(/^month_before_day .*--date-order mdy$/),
  ]);
});

test.each(["BST", "Europe/Berln", ""])("%j is no time zone", async (timeZone) => {
  await expect(read(lockedFrom("2027-03-04"), { timeZone })).rejects.toMatchObject({ code: "bad_usage" });
});
