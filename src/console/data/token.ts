const KEY = "partyscope.token";

export interface Credentials {
  token: string;
  /** Asks the provider for a new token. It does not outlive a reload, since a refresh token is never stored. */
  renew?(): Promise<Credentials>;
}

/** Session storage outlives a reload but not the tab. Where the browser refuses it, a reload signs out. */
export function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

export function keepToken(token: string | undefined): void {
  withStorage((storage) => (token === undefined ? storage.removeItem(KEY) : storage.setItem(KEY, token)));
}

export function keptToken(): string | undefined {
  return withStorage((storage) => storage.getItem(KEY)) ?? undefined;
}

/** The token of a `#token=…` link, which is taken out of the address bar and the tab's history. */
export function takeTokenFromLink(): string | undefined {
  // A token may hold a "+", which a query string would read as a space.
  const token = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B")).get("token");
  if (token === null) return undefined;
  const rest = new URLSearchParams(location.hash.slice(1));
  rest.delete("token");
  history.replaceState(null, "", rest.size > 0 ? `#${rest}` : location.pathname);
  return token || undefined;
}
