# METADATA
# description: |
#   The scope of one holder, a party or a user, for the requested privilege
#   and object. `held` is always the result of `grants.held_by`.
package partyscope.scope

import rego.v1

import data.partyscope.clock
import data.partyscope.grants
import data.partyscope.request

# METADATA
# description: Where a holder stands. The function is checked before the object, and a denial beats an allowance.
standing(held) := "lacks_privilege" if {
	not holds(held)
} else := "in_scope" if {
	request.privilege.system
} else := "unknown_object" if {
	not request.owner
} else := "wrong_object_type" if {
	not request.privilege.object_types[input.resource.type]
} else := "owner_mismatch" if {
	request.given_owner != request.owner.id
} else := "reduced" if {
	reduced(held)
} else := "in_scope" if {
	reaches_by_default(held, request.party)
} else := "in_scope" if {
	count(extensions(held)) > 0
} else := "outside"

# METADATA
# description: A holder has the privilege when it has an allowance without a target, and no such denial.
holds(held) if {
	_allowed(held)
	not denied(held)
}

_allowed(held) if {
	some [_, drawers] in held
	some grant in drawers.allowances
	clock.active(grant)
}

# METADATA
# description: A denial without a target takes the whole privilege away.
denied(held) if {
	some [_, drawers] in held
	some grant in drawers.denials
	clock.active(grant)
}

# METADATA
# description: A holder is reduced on the object when one of its denials covers it.
reduced(held) if {
	some [_, drawers] in held
	count(grants.covering(drawers.reductions)) > 0
}

# METADATA
# description: The object is in the party's default scope, and the holder is not limited to named objects.
reaches_by_default(held, party) if {
	in_default_scope(party)
	some [_, drawers] in held
	some grant in drawers.allowances
	not grant.objects_only
	clock.active(grant)
}

# METADATA
# description: A party's default scope is what it and the parties below it own, unless the privilege opens everything.
in_default_scope(party) if {
	request.owner.lineage[party.id]
} else if {
	request.privilege.default_scope == "all"
}

# METADATA
# description: The holder's allowances that cover the object and have not lapsed.
extensions(held) := [grant |
	some [terms, drawers] in held
	some grant in grants.covering(drawers.extensions)
	not lapsed(grant)
	not lapsed(terms)
]

# METADATA
# description: What a party passed on, directly or in a role, stops at an object that it does not control itself.
lapsed(record) if {
	grantor := record.granted_by
	not controls(grantor)
}

# METADATA
# description: A party controls the object when it has it by default. An extension cannot be passed on.
controls(party_id) if {
	party := data.model.parties[party_id]
	held := grants.held_by(party)
	holds(held)
	reaches_by_default(held, party)
	not reduced(held)
}
