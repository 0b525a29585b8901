# METADATA
# description: Whether one grant counted in a decision, and if not, why.
package partyscope.explanation.status

import rego.v1

import data.partyscope.clock
import data.partyscope.scope

# METADATA
# description: |
#   The first line that applies gives the status. `found` is a grant with its
#   effect and target, and `terms` are those of the role grant that brought it.
of(found, terms, side, held) := "expired" if {
	some record in [found.grant, terms]
	clock.expired(record)
} else := "not_yet_valid" if {
	some record in [found.grant, terms]
	clock.not_yet_valid(record)
} else := "counted" if {
	found.deny
} else := "lapsed" if {
	found.on
	some record in [found.grant, terms]
	scope.lapsed(record)
} else := "privilege_not_held" if {
	found.on
	not scope.holds(held)
} else := "overridden_by_denial" if {
	not scope.holds(held)
} else := "overridden_by_party_reduction" if {
	data.partyscope.party_standing == "reduced"
} else := "beyond_party_scope" if {
	side == "user"
	data.partyscope.party_standing in {"lacks_privilege", "outside"}
} else := "overridden_by_user_reduction" if {
	side == "user"
	data.partyscope.user_standing == "reduced"
} else := "counted"
