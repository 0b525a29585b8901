import type { ComponentChildren, VNode } from "preact";
import { ApiError } from "../data/api.js";
import type { Load } from "../data/use-load.js";
import { Icon } from "./icon.js";

const ICONS = { info: "info", warning: "warning", error: "warning" } as const;

export function Notice({ tone, children }: { tone: keyof typeof ICONS; children: ComponentChildren }): VNode {
  return (
    <div class={`notice ${tone}`} role={tone === "info" ? "note" : "alert"}>
      <Icon name={ICONS[tone]} />
      <div>{children}</div>
    </div>
  );
}

export function Failure({ title, error, retry }: { title: string; error: Error; retry?: () => void }): VNode {
  const problems = error instanceof ApiError ? error.problems : [];
  // An error's own text gives each problem's place in a request that the user has never seen.
  const messages = problems.length > 0 ? problems.map(({ message }) => message) : [error.message];
  return (
    <Notice tone="error">
      <strong>{title}</strong>
      {messages.map((message) => (
        <p key={message} class="sentence">
          {message}
        </p>
      ))}
      {retry && (
        <button type="button" onClick={retry}>
          Try again
        </button>
      )}
    </Notice>
  );
}

export function Empty({ children }: { children: ComponentChildren }): VNode {
  return <p class="empty">{children}</p>;
}

interface LoadingProps {
  /** Completes "Loading …" and "Could not load …". */
  what: string;
  /** The question is about another moment, which the sidecar may have to load first. */
  isPast?: boolean;
}

export function Loading({ what, isPast }: LoadingProps): VNode {
  return (
    <p class="loading" role="status">
      Loading {what}…
      {isPast &&
        " The first question about an earlier time can take a minute in a large model. Decisions go on meanwhile."}
    </p>
  );
}

interface LoadedProps<T> extends LoadingProps {
  load: Load<T>;
  children(data: T): ComponentChildren;
}

export function Loaded<T>({ load, what, isPast, children }: LoadedProps<T>): ComponentChildren {
  if (load.error) return <Failure title={`Could not load ${what}`} error={load.error} retry={load.retry} />;
  return load.data === undefined ? <Loading what={what} isPast={isPast} /> : children(load.data);
}
