import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { ApiError } from "../data/api.js";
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

export function SignIn({ refusal, onToken }: { refusal?: ApiError; onToken(token: string): void }): VNode {
  const [text, setText] = useState("");
  const title = refusal?.status === 403 ? "This user is not an administrator" : "You are not signed in";
  return (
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
      <div class="field">
        <label for="token">Operator token, or an administrator's JWT</label>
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
      <button type="submit" class="primary">
        Sign in
      </button>
      <p class="muted">The token is kept in this tab only, until you sign out or close it.</p>
    </form>
  );
}

export function SigningIn({ error, retry, onCancel }: { error?: Error; retry(): void; onCancel(): void }): VNode {
  return (
    <div class="sign-in">
      <h1>
        <Brand />
      </h1>
      {error ? <Failure title="Could not sign in" error={error} retry={retry} /> : <Loading what="the console" />}
      <button type="button" onClick={onCancel}>
        Use another token
      </button>
    </div>
  );
}
