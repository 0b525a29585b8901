/** Decides the request at that position. Whatever a library needs from its caller has been prepared beforehand. */
export type Checks = (position: number) => unknown;
