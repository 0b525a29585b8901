import { type Command, Option } from "commander";
import { TimeZone } from "../../../data-sync/files/sheets/time-zone.js";
import type { SourceOptions } from "../../../data-sync/open.js";
import type { Source } from "../../../data-sync/source.js";
import type { LiveAuthorizer } from "../../authorizer/live-authorizer.js";
import { badUsage, PartyscopeError } from "../../errors.js";
import type { Logger } from "../../log.js";
import { note } from "../output/terminal.js";

export interface StoreFlags {
  store: string;
  namespace?: string;
}

export type SourceFlags = Pick<SourceOptions, "store" | "namespace" | "asOf" | "dateOrder" | "timeZone"> & {
  data?: string;
};

const noteWithCause = (fields: { cause?: unknown }, message: string): void =>
  note(`partyscope: ${message}${fields.cause === undefined ? "" : ` (${fields.cause})`}`);

/** For a command that runs once: warnings and errors as plain lines on standard error. */
export const commandLogger: Logger = { info() {}, warn: noteWithCause, error: noteWithCause };

// A URL can hold a password, so it can come from the environment too.
const storeOption = (): Option =>
  new Option("--store <folder|url>", "a store: a folder, or a Redis such as redis://host:6379").env("PARTYSCOPE_STORE");

const namespaceOption = (): Option =>
  new Option("--namespace <name>", "which of the deployments that share a Redis").env("PARTYSCOPE_NAMESPACE");

export const dateOrderOption = (): Option =>
  new Option("--date-order <order>", "how to read a spreadsheet's 03/04/2027").choices(["dmy", "mdy"]);

export const timeZoneOption = (): Option =>
  new Option("--time-zone <zone>", "the zone of a spreadsheet's times of day, such as Europe/Berlin").argParser(
    (name) => new TimeZone(name).name,
  );

export const policyOption = (description: string): Option =>
  new Option("--policy <bundle>", description).env("PARTYSCOPE_POLICY");

/** For a command that works on a store only. */
export function addStoreOptions(command: Command): Command {
  const requireStore = (): void => {
    if (command.getOptionValue("store") === undefined)
      throw badUsage("Name the store with --store, or in PARTYSCOPE_STORE");
  };
  return command.addOption(storeOption()).addOption(namespaceOption()).hook("preAction", requireStore);
}

/** For a command that reads a model once, from a file or from a store. */
export function addSourceOptions(command: Command, { asOf = false }: { asOf?: boolean } = {}): Command {
  command
    .addOption(new Option("--data <path>", "a model file or folder").env("PARTYSCOPE_DATA"))
    .addOption(storeOption())
    .addOption(namespaceOption())
    .addOption(dateOrderOption())
    .addOption(timeZoneOption());
  if (asOf) command.option("--as-of <revision|time>", "ask about a store's past, such as 2027-03-03T14:30:00Z");
  return command.hook("preAction", () => keepOneSource(command));
}

/** A flag beats the environment. Where that names both, it is a sidecar's, whose model is only the store's seed. */
function keepOneSource(command: Command): void {
  const isFlag = (name: string): boolean => command.getOptionValueSource(name) === "cli";
  if (isFlag("data") && isFlag("store")) throw new PartyscopeError("bad_usage", "Give --data or --store, not both");
  const unused = isFlag("data")
    ? ["store", "namespace"]
    : command.getOptionValue("store") === undefined
      ? []
      : ["data"];
  for (const name of unused) if (!isFlag(name)) command.setOptionValue(name, undefined);
}

/** Runs `use` on a source that holds a model, without following or locking it, and closes it. */
export async function withSource<T>(flags: SourceFlags, use: (source: Source) => Promise<T> | T): Promise<T> {
  const { openSource } = await import("../../../data-sync/open.js");
  const { data, store, namespace, asOf, dateOrder, timeZone } = flags;
  const source = await openSource({ data, store, namespace, asOf, dateOrder, timeZone, logger: commandLogger });
  try {
    return await use(source);
  } finally {
    await source.close();
  }
}

/** The same, with an authorizer that is ready. Under --as-of it has the policy and the clock of that moment. */
export async function withAuthorizer<T>(
  flags: SourceFlags & { policy?: string },
  use: (authorizer: LiveAuthorizer) => Promise<T> | T,
): Promise<T> {
  const { openAuthorizer } = await import("../../authorizer/open.js");
  const { data, store, namespace, asOf, dateOrder, timeZone, policy } = flags;
  const source = { data, store, namespace, asOf, dateOrder, timeZone, logger: commandLogger };
  const authorizer = await openAuthorizer({ ...source, policy, maxStalenessMs: Number.POSITIVE_INFINITY });
  try {
    // An authorizer would try for ever to fetch a policy that is damaged.
    await authorizer.source.state?.policy?.read();
    await authorizer.ready();
    return await use(authorizer);
  } finally {
    await authorizer.close();
  }
}
