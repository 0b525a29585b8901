/** No answer is kept back for longer than this, plus the work of one other connection. */
const MAX_HOLD_MS = 1;

export interface Participant {
  /** Works out the answers to what has arrived. */
  work(): void;
  /** Sends them. */
  flush(): void;
}

/**
 * Serves together the connections on which something arrived in one turn of the event loop: first all the deciding,
 * then all the writing. A system call between two decisions would leave the processor's caches cold for both.
 */
export class Rounds {
  #waiting: Participant[] = [];

  join(participant: Participant): void {
    if (this.#waiting.push(participant) === 1) setImmediate(this.#run);
  }

  readonly #run = (): void => {
    const round = this.#waiting;
    this.#waiting = [];
    for (let [worked, flushed] = [0, 0]; worked < round.length; ) {
      const deadline = performance.now() + MAX_HOLD_MS;
      do (round[worked++] as Participant).work();
      while (worked < round.length && performance.now() < deadline);
      while (flushed < worked) (round[flushed++] as Participant).flush();
    }
  };
}
