export interface Post {
  path: string;
  headers: Record<string, string>;
  body: string;
  timeoutMs: number;
}

/** An answer, whatever its status. */
export interface Received {
  status: number;
  revision: string | undefined;
  text: string;
}

export const lateAnswer = (timeoutMs: number): Error => new Error(`no answer within ${timeoutMs} ms`);

/** Rejects with the cause of a failure, which has the system's `code` where there is one. */
export async function postByFetch(send: typeof fetch, base: string, post: Post): Promise<Received> {
  const { path, headers, body, timeoutMs } = post;
  const signal = AbortSignal.timeout(timeoutMs);
  try {
    const response = await send(base + path, { method: "POST", headers, body, signal, redirect: "manual" });
    const text = await response.text();
    return { status: response.status, revision: response.headers.get("X-Revision") ?? undefined, text };
  } catch (error) {
    throw signal.aborted ? lateAnswer(timeoutMs) : ((error as Error).cause ?? error);
  }
}
