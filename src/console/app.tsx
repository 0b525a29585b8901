import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { Me } from "../admin/reading/browse-schemas.js";
import { Api, type ApiError } from "./data/api.js";
import { keepToken, keptToken, takeTokenFromLink } from "./data/token.js";
import { useLoad } from "./data/use-load.js";
import { Shell } from "./shell.js";
import { SignIn, SigningIn } from "./views/sign-in.js";

interface Attempt {
  token?: string;
  /** Rises with each sign-in, so that nothing on the screen outlives its caller. */
  number: number;
  /** Why the last one ended. */
  refusal?: ApiError;
}

function SignedIn({ token, onSignOut }: { token: string; onSignOut(refusal?: ApiError): void }): VNode {
  const api = useMemo(() => new Api(token, onSignOut), [token]);
  const { data: me, error, retry } = useLoad("me", "", async (signal) => (await api.get<Me>("me", {}, signal)).body);
  if (me) return <Shell api={api} first={me} onSignOut={() => onSignOut()} />;
  return <SigningIn error={error} retry={retry} onCancel={() => onSignOut()} />;
}

export function App(): VNode {
  const [attempt, setAttempt] = useState<Attempt>(() => ({ token: takeTokenFromLink() ?? keptToken(), number: 0 }));
  const signIn = (token: string): void => setAttempt(({ number }) => ({ token, number: number + 1 }));
  useEffect(() => keepToken(attempt.token), [attempt]);
  useEffect(() => {
    // A link that is opened in this tab changes only the fragment, and does not load the page again.
    const follow = (): void => {
      const token = takeTokenFromLink();
      if (token) signIn(token);
    };
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);

  const { token, number, refusal } = attempt;
  // A late refusal of an earlier token must not end the session of a later one.
  const signOut = (cause?: ApiError): void =>
    setAttempt((present) => (present.number === number ? { number: number + 1, refusal: cause } : present));
  if (token === undefined) return <SignIn refusal={refusal} onToken={signIn} />;
  return <SignedIn key={number} token={token} onSignOut={signOut} />;
}
