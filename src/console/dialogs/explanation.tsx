import type { VNode } from "preact";
import type { ExplainedGrant, ExplainedSide, Explanation, GrantStatus } from "../../authorizer/explanation.js";
import type { Reason } from "../../engine/decision.js";
import type { Entity, Grantee, Privilege } from "../../model/records.js";
import { useSession } from "../data/session.js";
import { useLoad } from "../data/use-load.js";
import { ChangeButton } from "../parts/change-button.js";
import { CloseButton, Dialog } from "../parts/dialog.js";
import { Icon } from "../parts/icon.js";
import { Id } from "../parts/names.js";
import { EntityWords, GrantWords, Terms } from "../parts/records.js";
import { Loaded } from "../parts/states.js";
import { UndoGrantButton } from "./grants.js";
import { ScopeChangeDialog } from "./scope-change.js";

const REASONS: Record<Reason, string> = {
  allowed: "Allowed.",
  unknown_subject: "Refused: there is no such user or party any more.",
  user_locked: "Refused: the user is locked.",
  unknown_privilege: "Refused: there is no such privilege any more.",
  party_lacks_privilege: "Refused: the party does not hold this privilege, so none of its users can use it.",
  user_lacks_privilege: "Refused: the user does not hold this privilege.",
  unknown_object: "Refused: there is no such object any more.",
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

function Finding({ grant, roleGrant, status }: ExplainedGrant): VNode {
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
      {(grant.on || grant.deny) && <UndoGrantButton grant={grant} />}
    </li>
  );
}

function Side({ title, side, hasObject }: { title: string; side: ExplainedSide; hasObject: boolean }): VNode {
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
          <Finding key={JSON.stringify(finding.grant)} {...finding} />
        ))}
        {grants.length === 0 && <li class="muted">No grant that you can see bears on this.</li>}
      </ul>
    </section>
  );
}

interface ExplanationProps {
  subject: Grantee;
  party: string;
  privilege: Privilege;
  object: Entity | null | undefined;
}

export function ExplanationDialog({ subject, party, privilege, object }: ExplanationProps): VNode {
  const { api, epoch } = useSession();
  const resource = object ? { type: object.type, id: object.id } : undefined;
  const body = { subject, action: { name: privilege.id }, resource, context: { deferApproval: true } };
  const load = useLoad(body, epoch, async (signal) => (await api.post<Explanation>("explain", { body, signal })).body);
  const standing = (load.data?.user ?? load.data?.party)?.standing;
  const action = load.data?.decision ? "reduce" : "extend";
  const change = <ScopeChangeDialog {...{ action, party }} grantee={subject} privilege={privilege.id} on={resource} />;

  return (
    <Dialog
      title={
        <>
          <Id>{subject.id}</Id> <span class="muted">and</span> <Id>{object?.id ?? privilege.id}</Id>
        </>
      }
    >
      <div class="body">
        <Loaded load={load} what="the explanation">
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
                    {resource && <EntityWords entity={resource} />}
                  </p>
                </div>
              </div>
              <div class="pair">
                {partySide && <Side title="Party" side={partySide} hasObject={!!object} />}
                {user && <Side title="User" side={user} hasObject={!!object} />}
              </div>
            </>
          )}
        </Loaded>
      </div>
      <footer>
        {resource && (action === "reduce" || standing === "outside") && (
          <ChangeButton opens={change}>
            {action === "reduce" ? "Reduce" : "Extend"} this {subject.type}…
          </ChangeButton>
        )}
        <CloseButton>Done</CloseButton>
      </footer>
    </Dialog>
  );
}
