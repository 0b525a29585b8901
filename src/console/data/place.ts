import { useEffect, useLayoutEffect, useState } from "preact/hooks";

/** Where the user is. It lives in the address, so that Back, reloading and sharing a link all work. */
export type Place = Partial<Record<"view" | "party" | "privilege" | "type" | "id" | "asOf", string>>;

const currentPlace = (): Place => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** A link to the present place with some fields changed. */
export function linkTo(change: Place): string {
  return `#${new URLSearchParams(Object.entries({ ...currentPlace(), ...change }).filter(([, value]) => value))}`;
}

export function goTo(change: Place): void {
  location.hash = linkTo(change);
}

export function usePlace(): Place {
  const [place, setPlace] = useState(currentPlace);
  useEffect(() => {
    const follow = (): void => setPlace(currentPlace());
    follow();
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  return place;
}

/** A field's text before it is submitted. It starts again from `value` when that changes, or `context` does. */
export function useDraft<T>(value: T, context?: unknown): [T, (draft: T) => void] {
  const [draft, setDraft] = useState(value);
  useLayoutEffect(() => setDraft(value), [value, context]);
  return [draft, setDraft];
}
