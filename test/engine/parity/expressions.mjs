// Expressions over a, b, c and d, each with generators for those. `s(a)` is the set of an array's items.
import fc from "fast-check";

const pick = fc.constantFrom;
const list = (item, maxLength = 5) => fc.array(item, { maxLength });
const words = (text) => pick(...text.trim().split(/\s+/));
const spelt = (part, maxLength = 6) => list(part, maxLength).map((parts) => parts.join(""));
const each = (texts, ...operands) => texts.map((text) => [text, ...operands]);
const calls = (names, ...operands) =>
  each(
    names
      .trim()
      .split(/\s+/)
      .map((name) => `${name}(${[..."abcd"].slice(0, operands.length).join(", ")})`),
    ...operands,
  );

const small = fc.integer({ min: -3, max: 7 });
const integer = fc.oneof(small, fc.integer(), pick(2 ** 31, -(2 ** 31), 2 ** 53, 2 ** 63, -(2 ** 64), 1e21, 1e30));
const number = fc.oneof(
  integer,
  fc.integer({ min: -99999, max: 99999999 }).map((cents) => cents / 100),
  pick(0.1, 0.2, 0.5, -0.5, 1.5, 2.5, 1e-7, 1234567.5, 0.00001),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
);
const letter = pick(..."aaabbAB01 .,-/\n\t\0\"'\\<&%+~éßİǅΣσᾳ😀\u00a0\u0085\u2028\ufeff\ufffd\uffff\x7f");
const text = fc.oneof(spelt(letter, 8), spelt(pick("a", "b", "é"), 5), fc.string({ unit: "binary", maxLength: 4 }));
const short = spelt(pick(..."aab é😀"), 2);
const key = fc.oneof(words("a b c 0 1 10 9 bonds fx é \uffff 😀 a/b ~ __proto__"), short);
const fields = (value, size = 7) => list(fc.tuple(key, value), size).map(Object.fromEntries);
const { json } = fc.letrec((tie) => ({
  json: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(small, number, key, text, pick(null, true, false)),
    list(tie("json"), 3),
    fields(tie("json"), 4),
  ),
}));
export const anything = json;
const [array, object] = [list(json), fields(json, 12)];
const few = list(fc.oneof(small, key), 8);

const numeral = fc.oneof(
  number.map(String),
  words(
    "1.0 1.00 2.0 0.30 0.3 3e-1 -0 -0.0 0.0 1e0 1E2 100 007 +5 .5 5. 9223372036854775807 9223372036854775808 18446744073709551617 0.1000000000000000000001",
  ),
);
const badNumeral = fc.oneof(numeral, spelt(words("- + . e 1 0 5 _ , inf NaN 999"), 4));
const hex = spelt(words("61 62 ff c3 a9 e2 82 ac f0 80 00 ed a0"), 5);

const v4 = fc
  .tuple(pick(0, 10, 128, 192, 203, 255), pick(0, 1, 255), pick(0, 1, 113), pick(0, 5, 128, 255, 256, "01"))
  .map((parts) => parts.join("."));
const v6 = fc.oneof(
  words(
    ":: ::1 2001:db8:: 2001:DB8::1 2001:db8:0:1:: fe80::1%eth0 ::ffff:a00:0 1:2:3:4:5:6:7:8 1:2:3:4:5:6:7:: 1::2::3 1:0:0:1:0:0:0:1 00001:: 1:2:3:4:5:6:7::8",
  ),
  fc.tuple(pick("::ffff:", "::", "64:ff9b::", "0:0:0:0:0:ffff:"), v4).map((parts) => parts.join("")),
);
const network = fc
  .oneof(
    fc.tuple(v4, pick(0, 1, 8, 8, 15, 16, 23, 24, 24, 25, 32, "08")),
    fc.tuple(v4, pick(8, 16, 24, 33, "x", "", "-1", "+8")),
    fc.tuple(v6, pick(0, 32, 63, 64, 95, 96, 104, 120, 128, 129)),
  )
  .map((parts) => parts.join("/"));
const address = fc.oneof(v4, v6, network);

const pattern = spelt(
  words(
    String.raw`a a b é . .* a* b+ a? a+? | ^ $ (a) (b|) (?P<n>a+) (?:ab) [ab] [^a] \d \w \s \b \B \pL \p{Greek} [[:alpha:]] (?i) (?s) (?m) (?U) a{2} a{,2} \z \A \Qa.\E ( ) [ * \1 (?=a) (?<m>b) \x{1F600} \. \C \Z a{1001}`,
  ),
  4,
);
const glob = spelt(
  words(
    String.raw`a a b . * * ** ? [ab] [!a] [a-c] [!a-c] {a,b} {a*,} {a,{b,é}} ( ) + $ | é \* \ [ ] { } , - ! [] [c-a] [a-] [\]] [ab-c]`,
  ),
  4,
);
const globbed = spelt(pick(..."aab.é(*,-]\n"), 4);
const verb = fc
  .tuple(
    spelt(pick(..."-+ 0"), 2),
    pick("", "", "", "3", "12", "*", "[1]", "[2]", "[9]"),
    pick("", "", "", ".", ".0", ".2", ".17", ".*"),
    pick(..."vvvssddffeEgGqcUotT%!é"),
  )
  .map((parts) => `%${parts.join("")}`);
const wholeVerb = fc
  .tuple(spelt(pick(..."-+ 0#"), 3), pick("", "3", "12"), pick("", "", ".0", ".3"), pick(..."vsdqxXboOcU"))
  .map((parts) => `%${parts.join("")}`);

const ns = fc.oneof(
  pick(
    "2027-03-28T00:59:59.999Z",
    "2027-03-28T01:00:00Z",
    "2027-10-31T00:30:00Z",
    "2027-10-30T00:30:00Z",
    "2027-03-27T01:30:00Z",
    "2028-02-29T12:00:00.120Z",
    "1969-12-31T23:59:59.500Z",
  ).map((time) => Date.parse(time) * 1e6),
  fc.integer({ min: 0, max: 4e9 }).map((seconds) => seconds * 1e9),
  number,
);
const zone = pick(
  "",
  "UTC",
  "Europe/Berlin",
  "Europe/Berlin",
  "America/New_York",
  "Asia/Kolkata",
  "Asia/Calcutta",
  "Australia/Lord_Howe",
  "Europe/Kyiv",
  "Etc/GMT+5",
  "EST",
  "CET",
  "Japan",
  "BST",
  "IST",
  "PST",
  "utc",
  "Europe/berlin",
  "+01:00",
  "SystemV/EST5",
  "US/Pacific-New",
);
const time = fc.oneof(ns, fc.tuple(ns, zone));
const layout = fc.oneof(
  words("RFC3339 RFC3339Nano RFC1123Z RFC822Z ANSIC RubyDate 2006-01-02 15:04:05 20060102"),
  spelt(
    pick(
      ..."2006 06 01 1 Jan January 02 2 _2 002 __2 Mon Monday 15 03 3 04 4 05 5 PM pm Z07:00 -0700 -07 Z070000 -07:00:00 .000 ,999 .999999999 - : T _ Month é".split(
        " ",
      ),
      " ",
      " ",
    ),
  ),
);
const timestamp = fc
  .tuple(
    words("2027-03-01 2028-02-29 2027-02-29 2027-13-01 1677-01-01 2262-04-11 2027-3-1"),
    pick(..."TTTt "),
    words("10:00:00 23:47:16 24:00:00 23:59:60 9:00:00"),
    pick("", "", ".123456789", ",5", ".1234567891", "."),
    pick("Z", "Z", "z", "", "+05:30", "-08:00", "+24:00", "+25:00", "+0100"),
  )
  .map((parts) => parts.join(""));
const template = spelt(
  pick(
    "x ",
    " é",
    "{{.a}}",
    "{{ .b.c }}",
    "{{.}}",
    "{{- .fx -}}",
    "{{/* no */}}",
    "{{if .a}}y{{else if .b}}z{{else}}n{{end}}",
    "{{range $k, $v := .}}{{$k}}={{$v}},{{end}}",
    "{{range .a}}{{.}}{{break}}{{else}}none{{end}}",
    "{{with .b}}{{.}}{{$.a}}{{end}}",
    "{{len .a}}",
    '{{index . "a"}}',
    "{{index .a 0}}",
    '{{eq .a "a" "b"}}',
    "{{lt .a .b}}",
    "{{gt (len .) 2}}",
    "{{and .a .b | not}}",
    '{{or .a "none"}}',
    "{{$x := .a}}{{$x = 1.5}}{{$x}}",
    '{{printf "%s:%03d" "a" 7}}',
    "{{println .a 1}}",
    "{{end}}",
    "{{",
    "{{nothing}}",
    "{{$y}}",
  ),
  3,
);
const version = fc
  .tuple(
    pick("", "", "v"),
    words("1.0.0 1.0.0 1.2.3 1.10.0 01.0.0 1.0 9223372036854775808.0.0"),
    pick("", "", "-alpha", "-alpha.1", "-alpha.beta", "-2", "-10", "-01", "-a..b", "-", "-a-b"),
    pick("", "", "+b.01", "+"),
  )
  .map((parts) => parts.join(""));
const jsonish = fc.oneof(
  json.map((value) => JSON.stringify(value)),
  spelt(
    pick(
      ..."[]{},: 1-.e",
      '"a"',
      '"\\ud800"',
      '"\\u00e9\\n"',
      "1.0",
      "01",
      "true",
      "null",
      '{"a":1,"a":2}',
      "12345678901234567890123",
    ),
  ),
);
const base64 = spelt(pick("YQ", "YWI", "YWJj", "=", "==", "\n", "-_", "+/", " ", "R"), 3);
const paths = list(
  fc.oneof(
    list(key, 3).map((steps) => steps.join("/")),
    list(fc.oneof(key, small), 2),
    words("/a a~1b ~0"),
  ),
  4,
);

/** Rules for the language's forms. `operands` is the list of a, b, c and d. */
export const HELPERS = `
s(items) := {item | some item in items}
any_above(items, least) if { some item in items; 10 / item > least }
any_pair(items) := "yes" if { some one in items; some other in items; one % other == 1 }
default any_odd(_) := false
any_odd(items) if { some item in items; item % 2 == 1 }
any_else(items) if { some item in items; 10 / item > 2 } else if { some item in items; 10 / item < 0 }
any_other(items) := "high" if { some item in items; 10 / item > 2 } else := "low"
default some_large := false
some_large if to_number(operands[0][_]) > 3
only(items) := item if some item in items
sign(n) := "negative" if n < 0 else := "zero" if n == 0 else := "positive"
default halved(_) := "odd"
halved(n) := n / 2 if n % 2 == 0
first([head, _]) := head
by_value[value] contains name if some name, value in operands[0]
inverse[value] := name if some name, value in operands[0]
nested.by[name].type := type_name(value) if some name, value in operands[0]
echo := input.context.echo
twice(x) := [x, x]`;

export const DATA = {
  tiers: { 1: "one", 2: { 0: "deep" }, 2.5: "half", a: "letter", true: "yes" },
  list: [{ 1: "x" }, ["y", "z"]],
  long: Array.from({ length: 40 }, (_, n) => [n, String(n), [n], { n }][n % 4]),
};
const step = fc.oneof(small, words("0 1 2 a +1 01 -0 true"), pick(2.5, true, null));

export const EXPRESSIONS = [
  ...each(
    [
      "any_above(a, 2)",
      "any_pair(a)",
      "any_odd(a)",
      "any_else(a)",
      "any_other(a)",
      "some_large",
      "only(a)",
      "first(a)",
      "[true | not any_above(a, 2)]",
    ],
    list(fc.oneof(small, small, key), 4),
  ),
  ...calls("sign halved", fc.oneof(small, number)),
  ...each(
    ["by_value", "inverse", "nested", "[[k, v] | some k, v in by_value]", "[[k, t] | t := nested.by[k].type]"],
    fields(fc.oneof(small, key, json)),
  ),
  ...each(
    [
      "[x | x := echo with input.context.echo as a]",
      "[x | x := sign(a) with sign as twice]",
      "[true | every x in a { x != 1 }]",
      "[x | some x in a]",
      '[x | {"a": x} = a]',
      "[x | [x, x] = a]",
      "[true | a]",
      "[true | not a]",
      "[x | x := a[_][_]]",
      "[k | a[k] == 1]",
    ],
    fc.oneof(json, list(small, 2), fields(small, 1)),
  ),
  ...each(
    [
      "data.tiers[a]",
      "data.tiers[a][b]",
      "data.list[a][b]",
      "[x | x := data.list[_][a]]",
      "[x | t := data.tiers; x := t[a]]",
      "[x | some t in data.list; x := t[a]]",
      'object.get(data.tiers, a, "none")',
      "[a in data.long, [a] in data.long]",
      "[[k, v] | some k, v in data.tiers]",
    ],
    step,
    step,
  ),

  ...each(["a + b", "a - b", "a * b", "a / b", "a % b", "(a / b) * b >= a", "[a < b, a == b, a >= b]"], number, number),
  ...each(
    [
      "x + y",
      "x * y",
      "x / y",
      "x % y",
      "[x < y, x == y]",
      "count({x, y})",
      "{x: 1}[y]",
      "x in {y}",
      "[4, 5, 6][x]",
      "[x, round(x), abs(y)]",
      "array.slice([1, 2, 3], x, y)",
      "max([x, y])",
      "format_int(x, 16)",
      'sprintf("%v %d", [x, y])',
    ].map((text) => `[v | x := to_number(a); y := to_number(b); v := ${text}]`),
    numeral,
    numeral,
  ),
  ...calls("abs round ceil floor bits.negate", number),
  ...calls("bits.or bits.and bits.xor", integer, integer),
  ...calls("bits.lsh bits.rsh", integer, fc.integer({ min: -1, max: 70 })),
  ["to_number(a) * 1", fc.oneof(badNumeral, words("1_000 1__0 0x1p4 -0X1.8P-1 0x10 0x_1p0"))],
  ...calls("to_number", numeral),
  ...calls("format_int", number, pick(2, 8, 10, 16, 3)),
  ...calls("numbers.range", small, small),
  ...calls("numbers.range_step", small, small, small),
  ...each(["sum(a)", "product(a)", "sum(s(a))", "product(s(a))", "sort(a)"], list(number)),

  ...calls("count sort max min type_name is_number is_string is_boolean is_array is_set is_object is_null", json),
  ...calls("json.marshal array.reverse array.flatten object.keys", json),
  ...each(
    ["[a < b, a == b, a != b, a <= b]", "a in b", "a[b]", "{a: 1, b: 2}", "[s([a]) < s([b]), s([a]) > b]"],
    json,
    json,
  ),
  ...each(
    [
      "[[k, v] | some k, v in a]",
      "[limit | some _, limit in a][0]",
      "[p | walk(a, p)]",
      "[k | some k in object.keys(a)]",
      "{v: k | some k, v in a}",
      "json.marshal(a)",
      'concat(",", object.keys(a))',
      "[[k, j] | a[k][j]]",
      "[[k, j] | some k, _ in a; some j, _ in a]",
      "[true | every k, v in a { k != v }]",
    ],
    object,
  ),
  ...each(
    [
      "[x | some x in s(a)]",
      "sort(s(a))",
      "max(s(a))",
      "json.marshal(s(a))",
      "[p | walk(s(a), p)]",
      "json.marshal({x: 1 | some x in a})",
      "[y | [y, _] := a]",
    ],
    array,
  ),
  ...each(
    [
      "s(a) | s(b)",
      "s(a) & s(b)",
      "s(a) - s(b)",
      "s(a) - b",
      "s(a) | b",
      "[s(a) < s(b), s(a) == s(b)]",
      "union({s(a), s(b)})",
      "intersection({s(a), s(b)})",
      "union(s(a))",
      "array.concat(a, b)",
      "object.subset(a, b)",
      "object.subset(a, s(b))",
      "object.subset(s(a), s(b))",
    ],
    few,
    fc.oneof(few, list(small, 1)),
  ),
  ["[true | a, b in c]", fc.oneof(key, small), small, fc.oneof(list(small), fields(small))],
  ["[a in b, a in s(b)]", small, fc.array(fc.integer({ min: 0, max: 40 }), { minLength: 17, maxLength: 30 })],
  ...calls("array.slice", array, small, small),
  ...each(
    ["object.union(a, b)", "object.subset(a, b)", "object.subset(object.union(a, b), b)", "[a < b, a == b]"],
    object,
    object,
  ),
  ...calls("object.union_n", list(fields(fc.oneof(small, fields(small))))),
  ...calls("object.remove object.filter", object, fc.oneof(few, object)),
  ...calls("object.get", object, fc.oneof(key, list(fc.oneof(key, small), 2)), small),
  ...calls("json.filter json.remove", object, paths),
  ...calls("graph.reachable", fields(fc.oneof(list(key), small)), list(key)),
  ...calls("json.unmarshal json.is_valid", jsonish),
  ...calls(
    "json.marshal_with_options",
    json,
    fc.record({ pretty: fc.boolean(), indent: short, prefix: short }, { requiredKeys: [] }),
  ),

  ...calls(
    "lower upper trim_space strings.reverse count glob.quote_meta base64.encode base64url.encode base64url.encode_no_pad hex.encode urlquery.encode crypto.md5 crypto.sha1 crypto.sha256",
    text,
  ),
  ...calls(
    "contains startswith endswith indexof indexof_n split trim trim_left trim_right trim_prefix trim_suffix strings.count crypto.hmac.md5 crypto.hmac.sha1 crypto.hmac.sha256 crypto.hmac.sha512 crypto.hmac.equal",
    text,
    short,
  ),
  ...each(
    [
      "count(x)",
      "upper(x)",
      "strings.reverse(x)",
      "substring(x, 1, 2)",
      'split(x, "")',
      "trim(x, y)",
      "indexof(x, y)",
      "json.marshal(x)",
      "x < y",
      'regex.find_n(".", x, -1)',
      "urlquery.encode(x)",
    ].map((text) => `[v | x := hex.decode(a); y := hex.decode(b); v := ${text}]`),
    hex,
    hex,
  ),
  ...calls("substring", text, small, small),
  ...calls("replace", text, short, short),
  ...calls("strings.split_n", text, short, small),
  ...calls("strings.replace_n", list(fc.tuple(short, short), 3).map(Object.fromEntries), text),
  ...calls(
    "strings.any_prefix_match strings.any_suffix_match",
    fc.oneof(text, list(text)),
    fc.oneof(short, list(short)),
  ),
  ...calls("strings.render_template", template, fields(json)),
  ...each(["concat(a, b)", "concat(a, s(b))"], short, list(text)),
  ['$"{a} and {b.a}, {s([a])}"', json, object],
  ["sprintf(a, b)", spelt(fc.oneof(verb, verb, short), 3), list(fc.oneof(number, small, text, json), 3)],
  ["sprintf(a, [b])", wholeVerb, fc.oneof(small, fc.integer(), pick(2 ** 63, -(2 ** 64), 0x1f600), text)],
  [
    "sprintf(a, [b])",
    fc
      .tuple(spelt(pick(..."-+ 0#"), 2), pick("", "12"), pick("", "", ".0", ".3", ".20"), pick(..."vbxXeEfgGd"))
      .map((parts) => `%${parts.join("")}`),
    number,
  ],
  ...calls("base64.decode base64.is_valid base64url.decode", base64),
  ...calls("hex.decode", fc.oneof(hex, short)),
  ...calls("urlquery.decode urlquery.decode_object", spelt(words("a b = = & & + %41 %c3%A9 %ff % %4 ; é"))),
  ...calls("urlquery.encode_object", fields(fc.oneof(text, list(text, 2)))),
  ...calls("semver.is_valid", version),
  ...calls("semver.compare", version, version),

  ...calls("regex.is_valid", pattern),
  ...calls("regex.match regex.split", pattern, text),
  ...calls("regex.find_n regex.find_all_string_submatch_n", pattern, text, small),
  ...calls("regex.replace", text, pattern, spelt(words("x $0 $1 $1x $$ $ $n $01 $9 {1} { } é"), 3)),
  ...calls(
    "regex.template_match",
    spelt(words("a b . {a+} {.*} {[ab]{2}} { } {(}"), 3),
    globbed,
    pick("{", "{", "{", "<", ""),
    pick("}"),
  ),
  ...calls(
    "regex.globs_match",
    ...Array(2).fill(spelt(words(String.raw`a a b . a* b* a+ .* .+ [ab] [a-c]+ [b-c]* \. * [ [] [c-a]`), 4)),
  ),
  ...calls("glob.match", glob, pick(null, [], ["."], ["a", "é"], ["ab"]), globbed),

  ...calls("net.cidr_contains", network, address),
  ...calls("net.cidr_intersects", network, network),
  ...calls("net.cidr_is_valid", address),
  ...calls("net.cidr_merge", list(fc.oneof(network, network, v4), 3)),
  ...each(
    ["net.cidr_contains_matches(a, b)", "net.cidr_contains_matches(s(a), b)"],
    fc.oneof(network, list(fc.oneof(network, fc.tuple(network, key)), 2), fields(network, 2)),
    fc.oneof(address, list(address, 2)),
  ),

  ...calls("time.date time.clock time.weekday time.format", time),
  ["time.format([a, b, c])", ns, zone, layout],
  ["time.parse_ns(c, time.format([a, b, c]))", ns, zone, layout],
  ["time.parse_ns(b, time.format([a, `UTC`, b]))", ns, words("UnixDate RFC822 RFC850 RFC1123")],
  ...calls("time.add_date", time, small, small, pick(0, 1, -1, 40)),
  ...calls("time.diff", time, time),
  ...calls(
    "time.parse_rfc3339_ns",
    fc.oneof(
      timestamp,
      fc.date({ min: new Date(-9e12), max: new Date(9e12), noInvalidDate: true }).map((date) => date.toISOString()),
    ),
  ),
  ...calls(
    "time.parse_duration_ns",
    spelt(words("1h 30m 1.5h .5s 1.s 300ms 2us 2µs 7ns 2d 1.1w 1y 0.123456789123h 9999999h - + 0 5 h ."), 3),
  ),
];
