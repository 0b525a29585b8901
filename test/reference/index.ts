export { applyChanges } from "./changes.js";
export { decide, type Reference, referenceFor } from "./decide.js";
export * from "./document.js";
export * from "./search.js";
export { isValid } from "./validity.js";
