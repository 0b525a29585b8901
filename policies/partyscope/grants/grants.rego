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
#   What a user or a party has, as pairs of a source and its drawers. A
#   holder's sources are itself and the roles given to it.
held_by(holder) := [[source, drawers] |
	by_grantee := data.model.grants[input.action.name]
	some source in holder.sources
	drawers := by_grantee[source.type][source.id]
	clock.active(source)
]

# METADATA
# description: The active grants in a drawer whose targets cover the object.
covering(by_target) := [grant |
	some [type, id] in request.targets
	some grant in by_target[type][id]
	clock.active(grant)
]
