# METADATA
# title: What a cascade must not bring about
# description: |
#   A dormant grant can carry a denial, in its role, or a need for four eyes.
#   The cascade asks these rules about each holder that it binds, before and
#   after the deletion. The input is an evaluation request. Without a resource
#   it is about the privilege as a whole.
package admin.cascade

import rego.v1

import data.partyscope.approval
import data.partyscope.clock
import data.partyscope.scope

# METADATA
# scope: document
# description: The holder has it, or will, denials aside. A denial that binds such a holder has to stay.
default reaches := false

reaches if {
	_in_scope with scope.denied as false
		with scope.reduced as false
		with clock.not_yet_valid as false
}

# METADATA
# scope: document
# description: The holder needs four eyes for it, or will.
default guarded := false

guarded if {
	approval.needed with scope.denied as false
		with scope.reduced as false
		with clock.not_yet_valid as false
}

# METADATA
# scope: document
# description: The holder reaches it without four eyes. What was guarded must not be left exposed.
default exposed := false

exposed if {
	reaches
	not approval.needed
}

_in_scope if {
	input.subject.type == "party"
	_passes(data.partyscope.party_standing)
}

_in_scope if {
	_passes(data.partyscope.party_standing)
	_passes(data.partyscope.user_standing)
}

_passes("in_scope")

_passes("unknown_object") if not input.resource
