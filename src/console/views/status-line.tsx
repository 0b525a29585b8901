import type { VNode } from "preact";
import type { Health } from "../../authorizer/authorizer.js";
import { Icon } from "../parts/icon.js";

const SHORT_DIGEST = "sha256:".length + 12;

function ageInWords(ms: number): string {
  if (ms < 2000) return "just now";
  return ms < 120_000 ? `${Math.round(ms / 1000)} seconds ago` : `${Math.round(ms / 60_000)} minutes ago`;
}

function Trouble({ children }: { children: string }): VNode {
  return (
    <span class="trouble" role="alert">
      <Icon name="warning" /> {children}
    </span>
  );
}

export function StatusLine({ health }: { health: Health | "unreachable" | undefined }): VNode {
  if (health === undefined) return <footer>Asking the sidecar…</footer>;
  if (health === "unreachable") {
    return (
      <footer>
        <Trouble>The sidecar does not answer. What you see may be out of date.</Trouble>
      </footer>
    );
  }
  const { ready, revision, ageMs, policy, problems } = health;
  return (
    <footer>
      {ready ? (
        <span>
          <Icon name="tick" /> Deciding
        </span>
      ) : (
        <Trouble>Not deciding</Trouble>
      )}
      <span>Revision {revision ?? "not loaded"}</span>
      <span>{ageMs === null ? "Data not confirmed as current" : `Data confirmed as current ${ageInWords(ageMs)}`}</span>
      <span title={policy ?? undefined}>Policy {policy?.slice(0, SHORT_DIGEST) ?? "not loaded"}</span>
      {problems.length > 0 && <Trouble>{problems.join(". ")}</Trouble>}
    </footer>
  );
}
