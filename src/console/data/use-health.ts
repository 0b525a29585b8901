import { useEffect, useState } from "preact/hooks";
import type { Health } from "../../authorizer/authorizer.js";

const POLL_MS = 3000;
const TIMEOUT_MS = 10_000;

/** The sidecar's state, kept current while the tab is in sight. A new `nudge` asks at once. */
export function useHealth(nudge: number): Health | "unreachable" | undefined {
  const [health, setHealth] = useState<Health | "unreachable">();
  useEffect(() => {
    let stopped = false;
    let timer: ReturnType<typeof setTimeout>;
    const poll = async (): Promise<void> => {
      if (!document.hidden) {
        // A sidecar that is not ready says why in a 503.
        const answer = await fetch("health/ready", { signal: AbortSignal.timeout(TIMEOUT_MS) })
          .then((response) => response.json())
          .catch(() => undefined);
        if (!stopped) setHealth(typeof answer?.ready === "boolean" ? answer : "unreachable");
      }
      if (!stopped) timer = setTimeout(poll, POLL_MS);
    };
    void poll();
    return () => {
      stopped = true;
      clearTimeout(timer);
    };
  }, [nudge]);
  return health;
}
