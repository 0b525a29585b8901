/** @typedef {{ query(text: string, values?: unknown[]): Promise<{ rows: any[] }>, end(): Promise<void> }} Database */

const SET_UP = [
  "CREATE TABLE IF NOT EXISTS accounts (number text PRIMARY KEY, organisation_id text NOT NULL)",
  "CREATE INDEX IF NOT EXISTS accounts_by_organisation ON accounts (organisation_id)",
  `CREATE TABLE IF NOT EXISTS instructions (
    id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    account text NOT NULL REFERENCES accounts,
    matched_with text REFERENCES accounts,
    isin text NOT NULL,
    quantity integer NOT NULL,
    code text NOT NULL,
    hold boolean NOT NULL,
    instructing_party text NOT NULL,
    sender text NOT NULL,
    sender_party text NOT NULL,
    status text NOT NULL
  )`,
  "CREATE INDEX IF NOT EXISTS instructions_by_account ON instructions (account, id)",
  `INSERT INTO accounts VALUES
    ('BANK1-MAIN', 'BANK1'), ('BANK1-CLIENTS', 'BANK1'), ('BANK1-PLEDGE', 'BANK1'), ('BANK2-MAIN', 'BANK2')
    ON CONFLICT DO NOTHING`,
];

/** @returns {Promise<Database>} */
async function inMemory() {
  const lite = new (await import("@electric-sql/pglite")).PGlite();
  return { query: (text, values) => lite.query(text, values), end: () => lite.close() };
}

/**
 * PostgreSQL at the URL, or else PGlite, which is PostgreSQL inside this process.
 *
 * @param {string} [url]
 * @returns {Promise<Database>}
 */
export async function openDatabase(url) {
  const database = url
    ? new (await import("pg")).Pool({ connectionString: url }).on("error", console.error)
    : await inMemory();
  for (const statement of SET_UP) await database.query(statement);
  return database;
}
