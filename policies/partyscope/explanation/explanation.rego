# METADATA
# description: |
#   The decision, with the party's side and the user's. It only reports on the
#   rules that decide, and no decision reads it.
package partyscope.explanation

import rego.v1

import data.partyscope.explanation.status
import data.partyscope.grants
import data.partyscope.request
import data.partyscope.scope

# METADATA
# description: The answer, and each detail that the request has. It is undefined when the decision is.
report := {"answer": data.partyscope.decision, "details": _details}

_details["owner"] := request.owner.id if request.privilege.object_types

_details["party"] := _side("party", request.party.id, request.party, data.partyscope.party_grants)

_details["user"] := _side("user", input.subject.id, request.user, data.partyscope.user_grants)

_side(side, id, holder, held) := {
	"id": id,
	"standing": scope.standing(held),
	"by_default": _in_scope_by_default(held),
	"grants": _grants_of(side, holder, held),
}

_in_scope_by_default(held) if {
	request.privilege.object_types
	scope.standing(held) == "in_scope"
	scope.reaches_by_default(held, request.party)
} else := false

# Unlike `grants.held_by`, this keeps what is not active, to say why it did not count.
_grants_of(side, holder, held) := [item |
	some source in holder.sources
	some found in _bearing_on_request(data.model.grants[input.action.name][source])
	terms := grants.terms_of(holder, source)
	item := object.union(found, {"source": source, "status": status.of(found, terms, side, held)})
]

_bearing_on_request(drawers) := array.concat(
	[{"grant": grant, "deny": deny} |
		some drawer, deny in {"allowances": false, "denials": true}
		some grant in drawers[drawer]
	],
	[{"grant": grant, "deny": deny, "on": {"type": type, "id": id}} |
		request.owner
		request.privilege.object_types[input.resource.type]
		some drawer, deny in {"extensions": false, "reductions": true}
		some [type, id] in request.targets
		some grant in drawers[drawer][type][id]
	],
)
