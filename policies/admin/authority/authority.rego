# METADATA
# title: Whether an administrator may make one change
# description: |
#   `input.new` describes the record that the change creates, and `input.old`
#   the one that it deletes. A replacement has both, and must pass as both.
package admin.authority

import rego.v1

import data.admin.dependents
import data.admin.granting
import data.admin.records
import data.admin.tree

# METADATA
# description: It is "permitted", "needs_approval", or the reason of a refusal. Where no rule applies it is undefined.
verdict := _creation if {
	_creation != "permitted"
} else := "operator_only" if {
	records.claims_an_id
} else := _deletion if {
	_deletion != "permitted"
} else := "user_cannot_move" if {
	input.kind == "user"
	input.old.home != input.new.home
} else := _with_or_without_approval if {
	_creation == "permitted"
	_deletion == "permitted"
}

_with_or_without_approval := "needs_approval" if {
	_four_eyes
} else := "permitted"

_creation := "permitted" if {
	not input.new
} else := granting.creation(input.new) if {
	_is_grant
} else := _either_way(input.new)

_deletion := "permitted" if {
	not input.old
} else := "permitted" if {
	dependents.goes_along
} else := granting.deletion(input.old) if {
	_is_grant
} else := _either_way(input.old)

_is_grant if input.kind in {"grant", "roleGrant"}

_either_way(record) := "operator_only" if {
	input.kind == "privilege"
} else := records.verdict(record) if {
	input.kind != "cascade"
} else := "outside_subtree" if {
	not tree.within(record.home)
} else := "permitted" if {
	input.kind == "cascade"
}

_four_eyes if input.administrator.four_eyes

_four_eyes if {
	records.is_reference_data
	input.administrator.reference_data.four_eyes
}
