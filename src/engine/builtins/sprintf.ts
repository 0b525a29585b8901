// Go's fmt.Sprintf as OPA uses it, for the verbs that codes and messages need. Any other verb is a fault.

const DIRECTIVE = /%([-+0]*)([1-9]\d?)?(?:\.(\d\d?))?(.?)/gs;
const RADIX: Record<string, number> = { v: 10, d: 10, x: 16 };

const quoted = (text: string): string => JSON.stringify(text);

/** As Rego prints a value. A set reaches the host as an array, so it prints as one. */
function regoText(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(regoText).join(", ")}]`;
  if (value === null || typeof value !== "object") return JSON.stringify(value);
  const fields = Object.entries(value).sort(([one], [other]) => Buffer.compare(Buffer.from(one), Buffer.from(other)));
  return `{${fields.map(([key, field]) => `${quoted(key)}: ${regoText(field)}`).join(", ")}}`;
}

function shortest(magnitude: number): string {
  if (magnitude >= 1e-4 && magnitude < 1e6) return String(magnitude);
  return magnitude.toExponential().replace(/e([+-])(\d)$/, "e$10$2");
}

/** Go rounds an exact half to the even digit, and `toFixed` rounds it up. */
function fixed(magnitude: number, places: number): string {
  const [whole, fraction = ""] = magnitude.toFixed(100).split(".");
  const cut = places === 0 ? `${whole}` : `${whole}.${fraction.slice(0, places)}`;
  return /^50*$/.test(fraction.slice(places)) && /[02468]$/.test(cut) ? cut : magnitude.toFixed(places);
}

/** Undefined where the verb does not suit the number. */
function digitsOf(magnitude: number, verb: string, precision: number | undefined): string | undefined {
  if (Number.isInteger(magnitude)) {
    const radix = RADIX[verb];
    if (radix !== undefined && magnitude === 0 && precision === 0) return "";
    return radix === undefined
      ? undefined
      : wholeOf(magnitude)
          .toString(radix)
          .padStart(precision ?? 0, "0");
  }
  if (verb === "f") return fixed(magnitude, precision ?? 6);
  if (verb === "x" || (verb === "v" && precision !== undefined)) throw new Error("write a fraction with %f or %v");
  return verb === "v" ? shortest(magnitude) : undefined;
}

const wholeOf = (magnitude: number): bigint => BigInt(magnitude < 1e21 ? String(magnitude) : magnitude);

function textOf(value: string, verb: string, precision: number | undefined): string | undefined {
  if (verb === "x") return Buffer.from(value).subarray(0, precision).toString("hex");
  const text = [...value].slice(0, precision).join("");
  if (verb === "q") return quoted(text);
  return verb === "s" || verb === "v" ? text : undefined;
}

function typeOf(value: string | number): string {
  if (typeof value === "string") return "string";
  return Number.isInteger(value) ? "int64" : "float64";
}

function write(value: string | number, verb: string, flags: string, width: number, precision?: number): string {
  const isText = typeof value === "string";
  if (!isText && verb === "q") throw new Error("%q is for strings");
  const body = isText ? textOf(value, verb, precision) : digitsOf(Math.abs(value), verb, precision);
  if (body === undefined) return `%!${verb}(${typeOf(value)}=${write(value, "v", flags, width, precision)})`;
  const plus = flags.includes("+") ? "+" : "";
  const sign = isText ? "" : value < 0 ? "-" : plus;
  const missing = Math.max(0, width - sign.length - [...body].length);
  if (flags.includes("-")) return sign + body + " ".repeat(missing);
  const zeros = flags.includes("0") && !(Number.isInteger(value) && precision !== undefined);
  return zeros ? sign + "0".repeat(missing) + body : " ".repeat(missing) + sign + body;
}

export function sprintf(format: unknown, values: unknown): string {
  if (typeof format !== "string" || !Array.isArray(values)) throw new Error("it takes a string and an array");
  const left = values.map((value) =>
    typeof value === "number" || typeof value === "string" ? value : regoText(value),
  );
  const text = format.replace(DIRECTIVE, (_, flags: string, width = "0", precision?: string, verb = "") => {
    if (verb === "%") return "%";
    if (!/^[vsdfqx]$/.test(verb)) throw new Error("it supports the verbs %v, %s, %d, %f, %q and %x");
    const value = left.shift();
    if (value === undefined) return `%!${verb}(MISSING)`;
    const applied = verb === "v" ? flags.replaceAll("+", "") : flags;
    return write(value, verb, applied, Number(width), precision === undefined ? undefined : Number(precision));
  });
  const extra = left.map((value) => `${typeOf(value)}=${write(value, "v", "", 0)}`);
  return extra.length > 0 ? `${text}%!(EXTRA ${extra.join(", ")})` : text;
}
