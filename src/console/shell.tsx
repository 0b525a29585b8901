import { Fragment, type VNode } from "preact";
import { useEffect, useErrorBoundary, useRef, useState } from "preact/hooks";
import type { List } from "../admin/change-schemas.js";
import type { Me, PartyItem } from "../admin/reading/browse-schemas.js";
import type { Api } from "./data/api.js";
import { goTo, linkTo, type Place, usePlace } from "./data/place.js";
import { type Session, SessionContext, useSession } from "./data/session.js";
import { useLoad } from "./data/use-load.js";
import { useStatus } from "./data/use-status.js";
import { Heading } from "./parts/heading.js";
import { Icon } from "./parts/icon.js";
import { Id } from "./parts/names.js";
import { Failure, Loaded, Notice } from "./parts/states.js";
import { ApprovalsView, PendingCount } from "./views/approvals.js";
import { DormantView } from "./views/dormant.js";
import { HistoryView } from "./views/history.js";
import { ObjectsView } from "./views/objects.js";
import { PartyView } from "./views/party.js";
import { PartyTree } from "./views/party-tree.js";
import { PeopleView } from "./views/people.js";
import { ReviewView } from "./views/review.js";
import { ScopeView } from "./views/scope.js";
import { Brand } from "./views/sign-in.js";
import { StatusLine } from "./views/status-line.js";
import { WhoView } from "./views/who.js";

const TOAST_MS = 10_000;
/** Grants begin and expire with no new revision. */
const REFRESH_MS = 60_000;

type View = { name: string; title: string } & (
  | { ofParty: true; Body(props: { party: PartyItem; place: Place }): VNode }
  | { ofParty: false; Body(props: { place: Place }): VNode }
);

const VIEWS: [View, ...View[]] = [
  { name: "scope", title: "Scope", ofParty: true, Body: ScopeView },
  { name: "party", title: "Party", ofParty: true, Body: PartyView },
  { name: "users", title: "Users and roles", ofParty: true, Body: PeopleView },
  { name: "objects", title: "Objects", ofParty: true, Body: ObjectsView },
  { name: "who", title: "Who can reach", ofParty: false, Body: WhoView },
  { name: "review", title: "Review", ofParty: true, Body: ReviewView },
  { name: "approvals", title: "Approvals", ofParty: false, Body: ApprovalsView },
  { name: "history", title: "History", ofParty: true, Body: HistoryView },
  { name: "dormant", title: "Dormant grants", ofParty: true, Body: DormantView },
];

function Workspace({ view, place }: { view: View; place: Place }): VNode {
  const { api, me, epoch } = useSession();
  // With no id, the answer starts with the top of the caller's tree.
  const party = useLoad(place.party, epoch, async (signal) => {
    const { body } = await api.get<List<PartyItem>>("parties", { id: place.party, limit: 1 }, signal);
    return body.items[0] ?? null;
  });
  const [crash, recover] = useErrorBoundary();
  const noParty = place.party ? "There is no such party, or you may not see it." : "The model has no parties yet.";
  return (
    <>
      <PartyTree
        selected={party.data ?? undefined}
        onSelect={(id) => goTo({ party: id, view: view.ofParty ? view.name : VIEWS[0].name })}
      />
      <main tabIndex={-1}>
        {me.readOnly && (
          <Notice tone="info">
            <strong>Read-only.</strong> This sidecar serves a model file, so nothing can be changed here. Edit the file,
            or start the sidecar with a store.
          </Notice>
        )}
        {crash && <Failure title="The console could not show this" error={crash} retry={recover} />}
        {!crash && !view.ofParty && <view.Body place={place} />}
        {!crash && view.ofParty && (
          <Loaded load={party} what="the party">
            {(found) =>
              found ? (
                <view.Body key={found.id} party={found} place={place} />
              ) : (
                <Heading title="No party" about={noParty} />
              )
            }
          </Loaded>
        )}
      </main>
    </>
  );
}

function Toast({ message, onClose }: { message: string | undefined; onClose(): void }): VNode {
  useEffect(() => {
    const timer = setTimeout(onClose, TOAST_MS);
    return () => clearTimeout(timer);
  }, [message]);
  return (
    <div role="status">
      {message && (
        <div class="toast">
          <Icon name="tick" />
          <p>{message}</p>
          <button type="button" class="quiet" aria-label="Dismiss" onClick={onClose}>
            <Icon name="cross" />
          </button>
        </div>
      )}
    </div>
  );
}

export function Shell({ api, first, onSignOut }: { api: Api; first: Me; onSignOut(): void }): VNode {
  const place = usePlace();
  const view = VIEWS.find(({ name }) => name === place.view) ?? VIEWS[0];
  const [refreshes, setRefreshes] = useState(0);
  const status = useStatus(api, first, refreshes);
  const { me } = status;
  const [dialog, setDialog] = useState<VNode>();
  const [message, setMessage] = useState<string>();
  const [commits, setCommits] = useState(0);
  const dialogs = useRef(0);
  const refresh = (): void => setRefreshes((count) => count + 1);
  const show = (content: VNode | undefined): void => {
    setMessage(undefined);
    setDialog(content && <Fragment key={++dialogs.current}>{content}</Fragment>);
  };
  const session: Session = {
    api,
    me,
    epoch: JSON.stringify([refreshes, me.revision, me.policy, status.error?.code]),
    commits,
    show,
    finish(outcome) {
      show(undefined);
      setMessage(outcome);
      setCommits(commits + 1);
      refresh();
    },
  };
  useEffect(() => {
    const timer = setInterval(() => document.hidden || refresh(), REFRESH_MS);
    return () => clearInterval(timer);
  }, []);
  useEffect(() => {
    document.title = `${view.title} · partyscope`;
  }, [view]);

  return (
    <SessionContext.Provider value={session}>
      <div class="shell">
        <header>
          <Brand />
          <nav class="tabs" aria-label="Views">
            {VIEWS.map(({ name, title }) => (
              <a
                key={name}
                href={linkTo({ view: name, asOf: undefined })}
                aria-current={name === view.name ? "page" : undefined}
              >
                {title} {name === "approvals" && <PendingCount />}
              </a>
            ))}
          </nav>
          <span>
            {me.administrator ? (
              <>
                <Id>{me.administrator.id}</Id> {me.administrator.auditor ? "audits" : "for"}{" "}
                <bdi>{me.administrator.party}</bdi>
              </>
            ) : (
              "Operator token"
            )}
          </span>
          <button type="button" class="quiet" onClick={onSignOut}>
            Sign out
          </button>
        </header>
        <Workspace view={view} place={place} />
        <StatusLine {...status} />
      </div>
      {dialog}
      <Toast message={message} onClose={() => setMessage(undefined)} />
    </SessionContext.Provider>
  );
}
