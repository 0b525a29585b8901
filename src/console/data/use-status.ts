import { useEffect, useState } from "preact/hooks";
import type { Me } from "../../admin/reading/browse-schemas.js";
import type { Api, ApiError } from "./api.js";

const POLL_MS = 3000;
const TIMEOUT_MS = 10_000;

export interface Status {
  /** The last answer that came. */
  me: Me;
  /** Why the latest question got none. */
  error?: ApiError;
}

/** The caller's standing and the sidecar's state, kept current while the tab is in sight. A new `nudge` asks at once. */
export function useStatus(api: Api, first: Me, nudge: number): Status {
  const [status, setStatus] = useState<Status>({ me: first });
  useEffect(() => {
    let stopped = false;
    const poll = async (): Promise<void> => {
      if (!document.hidden) {
        const news = await api.get<Me>("me", {}, AbortSignal.timeout(TIMEOUT_MS)).then(
          ({ body }) => ({ me: body }),
          (error: ApiError) => ({ error }),
        );
        if (!stopped) setStatus(({ me }) => ({ me, ...news }));
      }
      if (!stopped) timer = setTimeout(poll, POLL_MS);
    };
    let timer = setTimeout(poll, nudge === 0 ? POLL_MS : 0);
    return () => {
      stopped = true;
      clearTimeout(timer);
    };
  }, [nudge]);
  return status;
}
