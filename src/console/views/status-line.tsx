import type { VNode } from "preact";
import type { Status } from "../data/use-status.js";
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

export function StatusLine({ me: { revision, ageMs, policy, problems }, error }: Status): VNode {
  if (error) {
    return (
      <footer>
        <Trouble>{`What you see may be out of date. ${error.message}`}</Trouble>
      </footer>
    );
  }
  return (
    <footer>
      <span>
        <Icon name="tick" /> Deciding
      </span>
      <span>Revision {revision}</span>
      <span>{ageMs === null ? "Data not confirmed as current" : `Data confirmed as current ${ageInWords(ageMs)}`}</span>
      <span title={policy}>Policy {policy.slice(0, SHORT_DIGEST)}</span>
      {problems.length > 0 && <Trouble>{problems.join(". ")}</Trouble>}
    </footer>
  );
}
