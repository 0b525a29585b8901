# METADATA
# description: |
#   Finds the grants of the requested privilege, always by key. They are filed
#   by grantee, in four drawers: `allowances` and `denials` have no target;
#   `extensions` and `reductions` are filed further by their target.
package partyscope.grants

import rego.v1

import data.partyscope.clock
import data.partyscope.request

# METADATA
# description: |
#   What a user or a party has, as pairs of terms and drawers. A holder's
#   sources are itself and the roles given to it, such as `role:clerk`.
held_by(holder) := [[terms, drawers] |
	by_grantee := data.model.grants[input.action.name]
	some source in holder.sources
	drawers := by_grantee[source]
	terms := terms_of(holder, source)
	clock.active(terms)
]

# METADATA
# description: The dates and the grantor of the role grant behind a source. Most have none.
terms_of(holder, source) := terms if {
	terms := holder.terms[source]
} else := {}

# METADATA
# description: The active grants in a drawer whose targets cover the object.
covering(by_target) := [grant |
	some [type, id] in request.targets
	some grant in by_target[type][id]
	clock.active(grant)
]
