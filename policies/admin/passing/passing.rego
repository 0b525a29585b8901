# METADATA
# title: What P may give to a party
# description: Each function gives "permitted", or the reason of the first line that refuses.
package admin.passing

import rego.v1

import data.admin.holding
import data.admin.sight
import data.admin.tree

# METADATA
# description: A grant to the party with this line, made directly or through a role.
grant(record, line) := _denial(record, line) if {
	record.deny
} else := _extension(record, line) if {
	record.on
} else := "not_a_direct_child" if {
	not tree.child(line)
} else := _privilege(record)

# METADATA
# description: A role grant to a party. `input.contents` lists the role's grants.
role_grant(record) := "not_a_direct_child" if {
	not tree.child(record.grantee.home)
} else := "not_owner" if {
	not tree.own(record.role.home)
} else := "permitted" if {
	every content in input.contents {
		grant(content, record.grantee.home) == "permitted"
	}
} else := "role_beyond_authority"

_denial(record, line) := "grantee_not_below" if {
	not tree.below(line)
} else := "not_owner" if {
	record.on.type == "group"
	not tree.own(record.on.home)
} else := "permitted"

_extension(record, line) := "grantee_at_or_above" if {
	tree.at_or_above(line)
} else := _privilege(record) if {
	_privilege(record) != "permitted"
} else := "permitted" if {
	_commands(record.privilege, record.on)
} else := "target_not_controlled"

_privilege(record) := "cannot_pass_on" if {
	not holding.may_pass_on(record.privilege)
} else := "four_eyes_must_pass_on" if {
	holding.needs_four_eyes(record.privilege)
	not record.four_eyes
} else := "permitted"

# A group or a subtree may hold objects that P does not control. The extension lapses at each of those.
_commands(_, target) if {
	target.type == "group"
	tree.own(target.home)
}

_commands(_, target) if {
	target.type == "owned_by"
	tree.within(target.home)
}

_commands(privilege, target) if {
	sight.nameable(target)
	holding.controls(privilege, target)
}
