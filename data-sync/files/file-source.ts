import { messageOf, PartyscopeError } from "../../src/errors.js";
import { type Logger, silentLogger } from "../../src/log.js";
import { applyChanges } from "../../src/model/changes/draft.js";
import { changesFor, differences } from "../../src/model/differences.js";
import { describeRecord, type RecordChange } from "../../src/model/records.js";
import { LocalSource } from "../local-source.js";
import type { Source } from "../source.js";
import { type Content, readContent } from "./content.js";
import { readSettledContent, type Watch, type WatchOptions, watchContent } from "./content-watcher.js";
import { parseModel, type ReadOptions } from "./read-model.js";

export interface FileSourceOptions extends ReadOptions, Pick<WatchOptions, "settleMs" | "pollMs"> {
  /** Whether to reload the model when the file changes. */
  watch?: boolean;
  logger?: Logger;
}

const LOGGED_DENIALS = 10;

class FileSource extends LocalSource {
  #watch: Watch | undefined;

  follow(path: string, since: Content, options: FileSourceOptions): void {
    const { logger = silentLogger, settleMs, pollMs } = options;
    const onError = (error: unknown): void => {
      this.problem = messageOf(error);
      const problems = error instanceof PartyscopeError ? error.problems : [];
      const fields = { path, revision: this.state.revision, cause: this.problem, problems };
      logger.error(fields, "The model file cannot be used; the last good model stays in force");
    };
    const onChange = async (content: Content): Promise<void> => {
      const changes = await this.#reload(content, options);
      const { revision } = this.state;
      logger.info({ path, revision, changes: changes.length }, "Reloaded the model file");
      // Not the cautions, which pass over a denial that binds nobody: any that goes may show that the file was cut.
      const lifted = changes.flatMap((change) =>
        change.op === "delete" && change.kind === "grant" && change.record.deny ? change.record : [],
      );
      if (lifted.length === 0) return;
      const first = lifted.slice(0, LOGGED_DENIALS).map((denial) => describeRecord("grant", denial));
      logger.warn(
        { path, revision, denials: lifted.length, first },
        "The reloaded model file no longer has some denials",
      );
    };
    this.#watch = watchContent(path, onChange, { since, onError, settleMs, pollMs });
  }

  override async close(): Promise<void> {
    await this.#watch?.close();
    await super.close();
  }

  /** Applies only the difference, so that the new model shares its memory with the old, and engines can be patched. */
  async #reload(content: Content, options: ReadOptions): Promise<RecordChange[]> {
    const { model } = this.state;
    const wanted = await parseModel(content, options, model);
    const changes = changesFor(await differences(model, wanted), wanted);
    const next = changes.length > 0 ? await applyChanges(model, changes) : model;
    this.problem = undefined;
    this.publish(next, content.digest);
    return changes;
  }
}

/** A read-only source on a model file or folder. The first reading must succeed; a later fault keeps the last model. */
export async function openFileSource(path: string, options: FileSourceOptions = {}): Promise<Source> {
  const content = await (options.watch ? readSettledContent(path, options.settleMs) : readContent(path));
  const source = new FileSource(await parseModel(content, options), content.digest);
  if (options.watch) source.follow(path, content, options);
  return source;
}
