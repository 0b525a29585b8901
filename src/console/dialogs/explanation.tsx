import type { VNode } from "preact";
import type { ExplainedGrant, ExplainedSide, Explanation, GrantStatus } from "../../authorizer/explanation.js";
import type { Reason } from "../../engine/decision.js";
import type { Entity, Grantee, Privilege } from "../../model/records.js";
import { useSession } from "../data/session.js";
import { useLoad } from "../data/use-load.js";
import { ChangeButton } from "../parts/change-button.js";
import { CloseButton, Dialog } from "../parts/dialog.js";
import { Icon } from "../parts/icon.js";
import { Id, Time, typeInWords } from "../parts/names.js";
import { EntityWords, GrantWords, Terms } from "../parts/records.js";
import { Loaded } from "../parts/states.js";
import { UndoGrantButton } from "./grants.js";
import { ScopeChangeDialog } from "./scope-change.js";

const REASONS: Record<Reason, string> = {
  allowed: "Allowed.",
  unknown_subject: "Refused: there is no such user or party, or you may not see it.",
  user_locked: "Refused: the user is locked.",
  unknown_privilege: "Refused: there is no such privilege.",
  party_lacks_privilege: "Refused: the party does not hold this privilege, so none of its users can use it.",
  user_lacks_privilege: "Refused: the user does not hold this privilege.",
  unknown_object: "Refused: there is no such object, or you may not see it.",
  wrong_object_type: "Refused: this privilege does not apply to this type of object.",
  owner_mismatch: "Refused: the request gives another owner than the one that the model lists.",
  party_scope_reduced: "Refused: the party is reduced on this object, which binds all its users.",
  outside_party_scope: "Refused: the object is outside the party's scope.",
  user_scope_reduced: "Refused: the user is reduced on this object.",
  outside_user_scope: "Refused: the party reaches this object, but the user has not been given it.",
  restricted: "In scope, but a restriction of this deployment refuses a request that gives no further details:",
  approver_not_allowed: "Refused: the approver may not approve this.",
  approval_required: "Refused until a second user approves.",
};

const STANDINGS: Record<ExplainedSide["standing"], string> = {
  in_scope: "Holds the privilege",
  lacks_privilege: "Does not hold the privilege",
  unknown_object: "Holds the privilege, but the object is unknown",
  wrong_object_type: "Holds the privilege, but not for this type of object",
  owner_mismatch: "Holds the privilege, but the object has another owner",
  reduced: "Reduced on this object",
  outside: "Holds the privilege, but the object is out of scope",
};

const STATUSES: Record<GrantStatus, string> = {
  counted: "In force",
  expired: "No effect: it has expired",
  not_yet_valid: "No effect: it is not valid yet",
  lapsed: "No effect: the party that made it does not control the object",
  privilege_not_held: "No effect: the privilege itself is not held",
  overridden_by_denial: "No effect: the whole privilege is denied",
  overridden_by_party_reduction: "No effect here: the party's reduction wins",
  beyond_party_scope: "No effect here: it goes beyond the party's scope",
  overridden_by_user_reduction: "No effect here: the user's reduction wins",
};

function Finding({ grant, roleGrant, status, isPast }: ExplainedGrant & { isPast: boolean }): VNode {
  return (
    <li>
      <div>
        <p class="sentence">
          <GrantWords grant={grant} />
          {roleGrant && (
            <>
              , through role <Id>{roleGrant.role}</Id>
              <Terms record={roleGrant} />
            </>
          )}
        </p>
        <p class="muted">{STATUSES[status]}</p>
      </div>
      {!isPast && (grant.on || grant.deny) && <UndoGrantButton grant={grant} />}
    </li>
  );
}

interface SideProps {
  title: string;
  side: ExplainedSide;
  hasObject: boolean;
  isPast: boolean;
}

function Side({ title, side, hasObject, isPast }: SideProps): VNode {
  const { id, standing, byDefault, grants } = side;
  const inScope = standing === "in_scope";
  const how = byDefault ? "Its own grants reach it, by default scope" : "Its own grants reach it, by an extension";
  return (
    <section class="card" aria-label={`${title} ${id}`}>
      <h3>
        <span class="muted">{title}</span> <Id>{id}</Id>
      </h3>
      <p>
        <Icon name={inScope ? "tick" : "cross"} /> {inScope && hasObject ? how : STANDINGS[standing]}
      </p>
      <ul class="findings">
        {grants.map((finding) => (
          <Finding key={JSON.stringify(finding.grant)} {...finding} isPast={isPast} />
        ))}
        {grants.length === 0 && <li class="muted">No grant that you can see bears on this.</li>}
      </ul>
    </section>
  );
}

interface ExplanationProps {
  subject: Grantee;
  privilege: Privilege;
  /** With an empty id, it stands for its owner's unlisted objects. */
  object: (Entity & { owner?: string }) | null | undefined;
  asOf?: string;
}

export function ExplanationDialog({ subject, privilege, object, asOf }: ExplanationProps): VNode {
  const { api, epoch } = useSession();
  const owner = object?.id === "" ? object.owner : undefined;
  const listed = object ? { type: object.type, id: object.id } : undefined;
  const resource = listed && owner ? { ...listed, properties: { owner } } : listed;
  const target = owner ? { type: "owned_by", id: owner } : listed;
  const body = { subject, action: { name: privilege.id }, resource, context: { deferApproval: true } };
  const isPast = asOf !== undefined;
  const load = useLoad(body, isPast ? "" : epoch, async (signal) => {
    return (await api.post<Explanation>("explain", { query: { asOf }, body, signal })).body;
  });
  const party = load.data?.party?.id ?? "";
  const standing = (load.data?.user ?? load.data?.party)?.standing;
  const action = load.data?.decision ? "reduce" : "extend";
  const change = <ScopeChangeDialog {...{ action, party }} grantee={subject} privilege={privilege.id} on={target} />;

  return (
    <Dialog
      title={
        <>
          <Id>{subject.id}</Id> <span class="muted">and</span> {owner && "what is unlisted and owned by "}
          <Id>{target?.id ?? privilege.id}</Id>
        </>
      }
    >
      <div class="body">
        <Loaded load={load} what="the explanation" isPast={isPast}>
          {({ decision, context, party: partySide, user }) => (
            <>
              <div class={`verdict ${decision ? "allowed" : "refused"}`}>
                <Icon name={decision ? "tick" : "barred"} />
                <div>
                  <strong>
                    {context.fourEyes
                      ? "Allowed with four eyes: each use needs a second user."
                      : REASONS[context.reason]}{" "}
                    {context.restrictions?.join(", ")}
                  </strong>
                  <p class="muted">
                    <bdi>{privilege.name ? `${privilege.name} (${privilege.id})` : privilege.id}</bdi>
                    {resource && " on "}
                    {owner
                      ? `any unlisted ${typeInWords(listed?.type ?? "")}`
                      : listed && <EntityWords entity={listed} />}
                    {asOf && ", as of "}
                    {asOf && <Time>{asOf}</Time>}
                  </p>
                </div>
              </div>
              <div class="pair">
                {partySide && <Side title="Party" side={partySide} hasObject={!!object} isPast={isPast} />}
                {user && <Side title="User" side={user} hasObject={!!object} isPast={isPast} />}
              </div>
            </>
          )}
        </Loaded>
      </div>
      <footer>
        {resource && !isPast && (action === "reduce" || standing === "outside") && (
          <ChangeButton opens={change}>
            {action === "reduce" ? "Reduce" : "Extend"} this {subject.type}…
          </ChangeButton>
        )}
        <CloseButton>Done</CloseButton>
      </footer>
    </Dialog>
  );
}
