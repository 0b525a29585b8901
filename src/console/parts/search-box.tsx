import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";

const TYPING_PAUSE_MS = 200;

/** `text`, once the user has stopped typing for a moment. */
export function useSettled(text: string): string {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), TYPING_PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);
  return settled;
}

/** A search field, and the text to search for. */
export function useSearchBox(label: string): [VNode, string] {
  const [text, setText] = useState("");
  const box = (
    <input
      type="search"
      aria-label={label}
      placeholder={label}
      maxLength={256}
      spellcheck={false}
      value={text}
      onInput={(event) => setText(event.currentTarget.value)}
    />
  );
  return [box, useSettled(text.trim())];
}
