# METADATA
# title: The subset rule
# description: |
#   A user's data scope is the party's scope, intersected with the user's own.
#   Both sides are judged by the same function, at the time of the request, so
#   what a party loses, each of its users loses at once.
package partyscope

import rego.v1

import data.partyscope.clock
import data.partyscope.grants
import data.partyscope.request
import data.partyscope.scope

# METADATA
# scope: document
# description: Whether the object is in the subject's data scope. Approval and restrictions come on top.
default in_data_scope := false

in_data_scope if {
	party_standing == "in_scope"
	user_standing == "in_scope"
	not locked
}

# A party that asks for itself has only its own side.
in_data_scope if {
	input.subject.type == "party"
	party_standing == "in_scope"
}

# METADATA
# description: Where the party stands with this privilege and object.
party_standing := scope.standing(party_grants)

# METADATA
# description: Where the user stands, as if the party set no bounds.
user_standing := scope.standing(user_grants)

# METADATA
# description: What the party has of this privilege, directly and through roles.
party_grants := grants.held_by(request.party)

# METADATA
# description: What the user has of this privilege, directly and through roles.
user_grants := grants.held_by(request.user)

# METADATA
# description: Whether the user's lock has begun.
locked if request.user.locked_from <= clock.now
