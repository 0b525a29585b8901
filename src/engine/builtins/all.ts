import { ARITHMETIC } from "./arithmetic.js";
import { COLLECTIONS } from "./collections.js";
import { DOCUMENTS } from "./documents.js";
import { ENCODINGS } from "./encodings.js";
import { GLOBS } from "./globs.js";
import { NETWORKS } from "./networks.js";
import { type Builtins, string } from "./operands.js";
import { REGEX } from "./regex.js";
import { SEMVER } from "./semver.js";
import { sprintf } from "./sprintf.js";
import { renderTemplate } from "./template/render.js";
import { TEXT } from "./text.js";
import { TIME } from "./time/time.js";

/** Every builtin that the host answers, but the clock. */
export const BUILTINS: Builtins = {
  ...ARITHMETIC,
  ...COLLECTIONS,
  ...DOCUMENTS,
  ...ENCODINGS,
  ...GLOBS,
  ...NETWORKS,
  ...REGEX,
  ...SEMVER,
  ...TEXT,
  ...TIME,
  sprintf,
  "strings.render_template": renderTemplate,
  trace: (note) => string(note) !== undefined,
};
