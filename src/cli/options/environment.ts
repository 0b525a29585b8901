import { readFileSync } from "node:fs";
import type { Command, Option } from "commander";
import { badUsage, messageOf } from "../../errors.js";

const PREFIX = "PARTYSCOPE_";
const TRUE = /^(true|1|yes|on)$/i;
const FALSE = /^(false|0|no|off)$/i;
/** What can follow `Bearer` in a header. */
const TOKEN = /^[!-~]+$/;

/** An empty variable is most often a template that was not filled in. Ignoring it could drop a protection. */
function variable(name: string): string | undefined {
  const value = process.env[name];
  if (value === "") throw badUsage(`${name} is empty: give it a value, or unset it`);
  return value;
}

function parsed(option: Option, name: string, text: string): unknown {
  if (option.isBoolean()) {
    if (TRUE.test(text) || FALSE.test(text)) return TRUE.test(text);
    throw badUsage(`${name} must be true or false, not ${JSON.stringify(text)}`);
  }
  try {
    return option.parseArg ? option.parseArg(text, undefined) : text;
  } catch (error) {
    throw badUsage(`${name} is invalid. ${messageOf(error)}`);
  }
}

/**
 * Takes each option that was not given as a flag from PARTYSCOPE_<FLAG>. Commander's own way would read `=false` as
 * true for a switch, and print a bad value, which may hold a password.
 */
export function applyEnvironment(command: Command): void {
  for (const option of command.options) {
    const key = option.attributeName();
    if (command.getOptionValueSource(key) === "cli") {
      if (command.getOptionValue(key) === "") throw badUsage(`${option.long} is empty`);
      continue;
    }
    const name = PREFIX + option.name().toUpperCase().replaceAll("-", "_");
    const text = variable(name);
    // Kubernetes sets this one itself, in every pod beside a Service that is called partyscope.
    const isServiceLink = key === "port" && text?.startsWith("tcp://");
    if (text !== undefined && !isServiceLink) command.setOptionValueWithSource(key, parsed(option, name, text), "env");
  }
}

function readSetting(path: string, setting: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch (error) {
    // The path is left out, as it may be the secret itself, put in the wrong place.
    throw badUsage(`The file that ${setting} names cannot be read (${(error as NodeJS.ErrnoException).code})`);
  }
}

/** A bearer token, from the variable `name` or from the file that `name`_FILE names. */
export function secretFromEnvironment(name: string): string | undefined {
  const [direct, path] = [variable(name), variable(`${name}_FILE`)];
  if (direct !== undefined && path !== undefined) throw badUsage(`Set ${name} or ${name}_FILE, not both`);
  const secret = (path === undefined ? direct : readSetting(path, `${name}_FILE`))?.trim();
  if (secret === undefined || TOKEN.test(secret)) return secret;
  const place = path === undefined ? name : `The file that ${name}_FILE names`;
  throw badUsage(`${place} must hold one token, of printable ASCII characters without spaces`);
}
