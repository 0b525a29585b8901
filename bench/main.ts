import { parseArgs } from "node:util";
import { measureLibrary } from "./sections/library.js";
import { stopChildren } from "./support/children.js";
import { FULL, QUICK } from "./support/run.js";

const { values } = parseArgs({ options: { quick: { type: "boolean" } } });
console.log(await measureLibrary(values.quick ? QUICK : FULL));
await stopChildren();
