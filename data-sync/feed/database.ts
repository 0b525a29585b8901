import pg from "pg";
import { badUsage, messageOf, PartyscopeError, withoutPasswords } from "../../src/errors.js";

const CONNECT_TIMEOUT_MS = 10_000;
/** For one batch of rows. A connection that has died in silence would otherwise stop a watch for good. */
const QUERY_TIMEOUT_MS = 10 * 60_000;
/** The classes of SQLSTATE that say nothing about the query: connection, resources, shutdown, conflict, system. */
const PASSING_FAULT = /^(08|40|53|55|57|58)/;

/** Connects to the database of a feed. Every value comes as text. Its errors hold no secret. */
export async function connect(url: string): Promise<pg.Client> {
  let client: pg.Client;
  try {
    if (!/^(postgres(ql)?|socket):|^\//.test(url)) throw new Error();
    client = new pg.Client({
      connectionString: url,
      fallback_application_name: "partyscope",
      connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
      query_timeout: QUERY_TIMEOUT_MS,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      types: { getTypeParser: () => (text: string) => text } as pg.CustomTypesConfig,
    });
  } catch (error) {
    const cause =
      (error as NodeJS.ErrnoException).code === "ENOENT"
        ? "a certificate file that it names is missing"
        : "it must be like postgresql://USER:PASSWORD@HOST/DATABASE";
    throw badUsage(`The feed's connection string cannot be used: ${cause}`);
  }
  // The query under way fails too, and that is where it is reported.
  client.on("error", () => {});
  try {
    await client.connect();
  } catch (error) {
    hangUp(client);
    throw unavailable(error);
  }
  return client;
}

/** Without waiting for a server that may be gone. */
export function hangUp(client: pg.Client): void {
  client.end().catch(() => {});
  setTimeout(() => client.connection.stream.destroy(), 1000).unref();
}

export function isFaultOfQuery(error: unknown): error is pg.DatabaseError {
  return error instanceof pg.DatabaseError && !PASSING_FAULT.test(error.code ?? "");
}

export function unavailable(error: unknown): PartyscopeError {
  // A refused connection to a name with several addresses has no message of its own.
  const cause = messageOf(error) || messageOf((error as AggregateError).errors?.[0]);
  return new PartyscopeError(
    "feed_unavailable",
    `The feed's database failed: ${withoutPasswords(cause)}. Nothing was synced`,
  );
}
