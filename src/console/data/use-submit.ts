import { useRef, useState } from "preact/hooks";

interface Submission {
  busy: boolean;
  error: Error | undefined;
  /** Does nothing while an earlier one is under way. */
  submit(work: () => Promise<void>): Promise<void>;
}

export function useSubmit(): Submission {
  // State changes only at the next render, which a second click can beat.
  const underWay = useRef(false);
  const [state, setState] = useState<{ busy: boolean; error?: Error }>({ busy: false });
  return {
    busy: state.busy,
    error: state.error,
    async submit(work) {
      if (underWay.current) return;
      underWay.current = true;
      setState({ busy: true });
      const error = await work().catch((thrown: Error) => thrown);
      underWay.current = false;
      setState({ busy: false, error: error ?? undefined });
    },
  };
}
