import { Ajv, type ErrorObject, type ValidateFunction } from "ajv";
import type { Problem } from "../errors.js";
import { didYouMean } from "../problems.js";

const ajv = new Ajv({ allErrors: true, verbose: true, ownProperties: false, validateSchema: false });
const validators = new WeakMap<object, ValidateFunction>();

const TYPE_IN_WORDS: Record<string, string> = {
  string: "text",
  boolean: "true or false",
  object: "an object",
  array: "a list",
  integer: "a whole number",
  number: "a number",
};

function valueInWords(value: unknown): string {
  if (typeof value === "string") return `the text ${JSON.stringify(value.slice(0, 40))}`;
  if (typeof value === "number") return `the number ${value}`;
  if (value === null || typeof value !== "object") return String(value);
  return Array.isArray(value) ? "a list" : "an object";
}

function toProblem({ instancePath, keyword, params, data, parentSchema, message }: ErrorObject): Problem {
  const path = instancePath
    .split("/")
    .slice(1)
    .map((step) => (/^\d+$/.test(step) ? Number(step) : step));
  switch (keyword) {
    case "additionalProperties": {
      const name: string = params.additionalProperty;
      const hint = didYouMean(name, Object.keys(parentSchema?.properties ?? {}));
      return { path: [...path, name], message: `unknown field ${JSON.stringify(name)}${hint}` };
    }
    case "required":
      return { path, message: `the field "${params.missingProperty}" is missing` };
    case "type":
      return { path, message: `must be ${TYPE_IN_WORDS[params.type] ?? params.type}, not ${valueInWords(data)}` };
    case "enum": {
      const hint = typeof data === "string" ? didYouMean(data, params.allowedValues) : "";
      return { path, message: `must be one of ${params.allowedValues.join(", ")}, not ${valueInWords(data)}${hint}` };
    }
    case "const":
      return { path, message: `must be ${JSON.stringify(params.allowedValue)}, not ${valueInWords(data)}` };
    case "minLength":
    case "minItems":
      return { path, message: "must not be empty" };
    case "maxLength":
      return { path, message: `must be at most ${params.limit} characters long` };
    case "pattern":
      return { path, message: "must not hold control characters or lone surrogates" };
    default:
      return { path, message: message ?? "is not valid" };
  }
}

/** Checks a value against a JSON Schema, and words each fault for people. */
export function shapeProblems(schema: object, value: unknown): Problem[] {
  let validate = validators.get(schema);
  if (!validate) {
    validate = ajv.compile(schema);
    validators.set(schema, validate);
  }
  return validate(value) ? [] : (validate.errors ?? []).map(toProblem);
}
