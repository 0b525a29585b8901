import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo, useState } from "preact/hooks";
import type { Me } from "../admin/reading/browse-schemas.js";
import { Api } from "./data/api.js";
import { finishSignIn } from "./data/provider.js";
import { type Credentials, keepToken, keptToken, takeTokenFromLink } from "./data/token.js";
import { useLoad } from "./data/use-load.js";
import { Shell } from "./shell.js";
import { SignIn, SigningIn } from "./views/sign-in.js";

interface Attempt {
  credentials?: Credentials;
  /** The provider's answer is being exchanged for them. */
  coming?: Promise<Credentials>;
  /** Rises with each sign-in, so that nothing on the screen outlives its caller. */
  number: number;
  /** Why the last one ended. */
  refusal?: Error;
}

function firstAttempt(): Attempt {
  const coming = finishSignIn();
  const token = coming ? undefined : (takeTokenFromLink() ?? keptToken());
  return { coming, credentials: token === undefined ? undefined : { token }, number: 0 };
}

function SignedIn({ credentials, onSignOut }: { credentials: Credentials; onSignOut(refusal?: Error): void }): VNode {
  const api = useMemo(() => new Api(credentials, onSignOut), [credentials]);
  useEffect(() => () => api.close(), [api]);
  const { data: me, error, retry } = useLoad("me", "", async (signal) => (await api.get<Me>("me", {}, signal)).body);
  if (me) return <Shell api={api} first={me} onSignOut={() => onSignOut()} />;
  return <SigningIn error={error} retry={retry} onCancel={() => onSignOut()} />;
}

export function App(): VNode {
  const [attempt, setAttempt] = useState(firstAttempt);
  const { credentials, coming, number, refusal } = attempt;
  const signIn = (token: string): void => setAttempt((last) => ({ credentials: { token }, number: last.number + 1 }));
  // A late outcome of an earlier attempt must not end a later one.
  const moveOn = (next: Omit<Attempt, "number">): void =>
    setAttempt((present) => (present.number === number ? { ...next, number: number + 1 } : present));
  useLayoutEffect(() => {
    keepToken(credentials?.token);
    coming?.then(
      (given) => moveOn({ credentials: given }),
      (error) => moveOn({ refusal: error }),
    );
  }, [attempt]);
  useEffect(() => {
    // A link that is opened in this tab changes only the fragment, and does not load the page again.
    const follow = (): void => {
      const token = takeTokenFromLink();
      if (token) signIn(token);
    };
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);

  if (coming) return <SigningIn onCancel={() => moveOn({})} />;
  if (!credentials) return <SignIn refusal={refusal} isAgain={number > 0} onToken={signIn} />;
  return <SignedIn key={number} credentials={credentials} onSignOut={(cause) => moveOn({ refusal: cause })} />;
}
