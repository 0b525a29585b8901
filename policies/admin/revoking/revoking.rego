# METADATA
# title: What P may take from a party
# description: A grant's `grantor` is the line of its `grantedBy` party, and is empty when the operator made it.
package admin.revoking

import rego.v1

import data.admin.tree

# METADATA
# description: Deleting a grant or a role grant to a party, whether or not P could still make it.
verdict(record) := "own_denial" if {
	record.deny
	tree.own(record.grantee.home)
} else := "permitted" if {
	revocable(record)
} else := "permitted" if {
	_may_give_up(record)
} else := "not_grantor"

# METADATA
# description: |
#   P's subtree made it, for another party. What binds P itself is never in
#   P's hands, whichever grantor it names.
revocable(record) if {
	tree.within(record.grantor)
	not tree.own(record.grantee.home)
}

# METADATA
# description: |
#   Editing a group or a role edits every grant that uses it. `input.reach`
#   lists the grants and role grants by which it reaches a party, and P must be
#   able to delete each. The right to give one up does not count: else P could
#   widen an extension that it was given.
free_to_edit if {
	every link in input.reach {
		_in_own_hands(link)
	}
}

_in_own_hands(link) if revocable(link)

_in_own_hands(link) if {
	link.grantee.type == "role"
	tree.own(link.grantee.home)
}

# Only an allowance: a role can hold denials.
_may_give_up(record) if {
	record.privilege
	tree.own(record.grantee.home)
	count(record.grantor) > 0
	not _from_above(record)
}

_from_above(record) if {
	tree.at_or_above(record.grantor)
	not tree.own(record.grantor)
}
