// Text that is pasted from a web page or a word processor has spaces that look like any other, and are no part of the syntax.

const ODD_SPACE = /[\u00a0\u2000-\u200d\u202f\u205f\u2060\u3000\ufeff]/;

const nounFor = (space: string): string =>
  /[\u00a0\u2007\u202f]/.test(space)
    ? "a no-break space"
    : /[\u200b-\u200d\u2060\ufeff]/.test(space)
      ? "an invisible character"
      : "an unusual space";

/** The first such space in a text that cannot be read, and what to say about it. */
export function findOddSpace(text: string): { offset: number; message: string } | undefined {
  const found = ODD_SPACE.exec(text);
  if (!found) return undefined;
  const code = found[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
  const message = `there is ${nounFor(found[0])} (U+${code}) here; delete it, or type an ordinary space in its place`;
  return { offset: found.index, message };
}
