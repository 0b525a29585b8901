import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { ApiError } from "../data/api.js";
import { fetchProviders, leaveFor } from "../data/provider.js";
import { useLoad } from "../data/use-load.js";
import { useSubmit } from "../data/use-submit.js";
import { Failure, Loading } from "../parts/states.js";
import { useFirstFocus } from "../parts/use-first-focus.js";

export function Brand(): VNode {
  return (
    <span class="brand">
      <img src="console/icon.svg" alt="" width={28} height={28} />
      partyscope
    </span>
  );
}

interface SignInProps {
  refusal?: Error;
  /** Somebody has been signed in here, or has tried. */
  isAgain: boolean;
  onToken(token: string): void;
}

function Providers({ afresh }: { afresh: boolean }): VNode {
  const { data: providers = [], error: unlisted } = useLoad("providers", "", fetchProviders);
  const { error = unlisted, submit } = useSubmit();
  return (
    <>
      {providers.map((provider) => (
        <button
          key={provider.issuer}
          type="button"
          class="primary"
          onClick={() => submit(() => leaveFor(provider, afresh))}
        >
          Sign in at {provider.issuer.replace(/^https?:\/\/|\/$/g, "")}
        </button>
      ))}
      {error && <Failure title="Could not sign in at a provider" error={error} />}
    </>
  );
}

export function SignIn({ refusal, isAgain, onToken }: SignInProps): VNode {
  const [text, setText] = useState("");
  const status = refusal instanceof ApiError ? refusal.status : undefined;
  const title = status === 403 ? "This user is not an administrator or an auditor" : "You are not signed in";
  return (
    <main>
      <form
        class="sign-in"
        onSubmit={(event) => {
          event.preventDefault();
          onToken(text.trim().replace(/^Bearer +/i, ""));
        }}
      >
        <h1>
          <Brand />
        </h1>
        <p>Sign in to see and change who can reach what.</p>
        {refusal && <Failure title={title} error={refusal} />}
        {/* A provider that still knows the last user would otherwise sign that one in again. */}
        <Providers afresh={isAgain && status !== 401} />
        <div class="field">
          <label for="token">Operator token, or a user's JWT</label>
          <input
            id="token"
            type="password"
            required
            pattern="\s*[!-~][ -~]*"
            title="A token is made of ASCII letters, digits and punctuation"
            autocomplete="off"
            ref={useFirstFocus<HTMLInputElement>()}
            value={text}
            onInput={(event) => setText(event.currentTarget.value)}
          />
        </div>
        <button type="submit">Use this token</button>
        <p class="muted">The token is kept in this tab only, until you sign out or close it.</p>
      </form>
    </main>
  );
}

export function SigningIn({ error, retry, onCancel }: { error?: Error; retry?(): void; onCancel(): void }): VNode {
  return (
    <div class="sign-in">
      <h1>
        <Brand />
      </h1>
      {error ? <Failure title="Could not sign in" error={error} retry={retry} /> : <Loading what="the console" />}
      <button type="button" onClick={onCancel}>
        Sign in another way
      </button>
    </div>
  );
}
