import { create } from "tar";
import { PartyscopeError } from "../../errors.js";
import type { Model } from "../../model/model.js";
import { type Files, isRego, withFolderOf, withoutTests } from "../compiler/files.js";
import { MODULES, regoOf } from "../compiler/modules.js";
import { cellsOf } from "../patches.js";
import { type Archive, readArchive } from "./archive.js";
import { MANIFEST, metadataOf } from "./manifest.js";
import { DATA, referenceDataOf } from "./reference-data.js";

type Tree = Record<string, unknown>;

/** The data document that an engine holds for a model. */
function dataOf(model: Model): Tree {
  const data: Tree = Object.create(null);
  for (const cell of cellsOf(model)) {
    // A cell that announces its keys is only an empty container.
    if (cell?.value === undefined || cell.expectedKeys !== undefined) continue;
    let parent = data;
    for (const step of cell.path.slice(0, -1)) {
      parent[step] ??= Object.create(null);
      parent = parent[step] as Tree;
    }
    parent[cell.path.at(-1) as string] = cell.value;
  }
  return data;
}

/** The names become paths in a temporary folder, so none may lead out of it. */
const isSource = ([name, text]: [string, unknown]): boolean =>
  typeof text === "string" && isRego(name) && name.split(/[\\/]/).every((step) => /^[^.@]/.test(step));

function sourcesIn(policy: Archive): Files {
  const { sources } = metadataOf(policy);
  const entries = Object.entries(sources ?? {});
  if (entries.length > 0 && entries.every(isSource)) return sources as Files;
  throw new PartyscopeError(
    "invalid_policy",
    "The policy's bundle holds no sources: `partyscope policy build` adds them",
  );
}

/** A bundle of Rego and data for a stock OPA server. Without `policyBundle`, the Rego is the built-in policy. */
export async function stockBundle(model: Model, revision: string, policyBundle?: Uint8Array): Promise<Buffer> {
  const policy = policyBundle && (await readArchive(policyBundle));
  const reference = policy && referenceDataOf(policy);
  const rego = policy ? sourcesIn(policy) : withoutTests(await regoOf(MODULES.decision));
  const packages = Object.values(rego).flatMap((text) => /^\s*package\s+(\w+)/m.exec(text)?.[1] ?? []);
  const manifest = {
    revision,
    roots: [...new Set(["model", ...packages, ...Object.keys(reference?.value ?? {})])].sort(),
    rego_version: 1,
  };
  // As text, so that the numbers of the reference data keep all their digits.
  const fields = [JSON.stringify(dataOf(model)), String(reference?.json ?? "")].map((json) => json.trim().slice(1, -1));
  const files = { [MANIFEST]: JSON.stringify(manifest), [DATA]: `{${fields.filter(Boolean).join(",")}}`, ...rego };
  return withFolderOf(files, (cwd) =>
    create({ cwd, gzip: true, portable: true, noMtime: true }, Object.keys(files)).concat(),
  );
}
