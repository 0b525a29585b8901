import { useEffect, useRef, useState } from "preact/hooks";

/** With neither `data` nor `error`, it is still loading. */
export interface Load<T> {
  data?: T;
  error?: Error;
  retry(): void;
}

/**
 * The answer to `question`, and never to an earlier one. A new `epoch` asks again while the old answer stays on
 * the screen. It waits for a request under way, since cancelling would starve the view of a busy model.
 */
export function useLoad<T>(question: unknown, epoch: string, load: (signal: AbortSignal) => Promise<T>): Load<T> {
  const [attempt, setAttempt] = useState(0);
  const key = JSON.stringify([question, attempt]);
  const [outcome, setOutcome] = useState<{ key: string; data?: T; error?: Error }>();
  const latest = useRef({ load, epoch, refresh: () => {} });
  Object.assign(latest.current, { load, epoch });

  useEffect(() => {
    const controller = new AbortController();
    let askedAt: string | undefined;
    let busy = false;
    const refresh = async (): Promise<void> => {
      if (busy || askedAt === latest.current.epoch) return;
      busy = true;
      askedAt = latest.current.epoch;
      const result = await latest.current.load(controller.signal).then(
        (data) => ({ data }),
        (error: Error) => ({ error }),
      );
      if (controller.signal.aborted) return;
      busy = false;
      setOutcome({ key, ...result });
      void refresh();
    };
    latest.current.refresh = refresh;
    setOutcome(undefined);
    void refresh();
    return () => controller.abort();
  }, [key]);
  useEffect(() => void latest.current.refresh(), [epoch]);

  const { data, error } = outcome?.key === key ? outcome : { data: undefined, error: undefined };
  return { data, error, retry: () => setAttempt((count) => count + 1) };
}
