import type { RefObject } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

/** Focuses an element when it appears. `autofocus` does that only as a page or a dialog opens. */
export function useFirstFocus<T extends HTMLElement>(wanted = true): RefObject<T | null> {
  const element = useRef<T>(null);
  useLayoutEffect(() => (wanted ? element.current?.focus() : undefined), []);
  return element;
}
