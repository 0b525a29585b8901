# METADATA
# title: What an administrator sees
# description: |
#   P's subtree, and what grants to P name. Every answer to an administrator is
#   filtered by this rule, item by item.
package admin.sight

import rego.v1

import data.admin.tree

# METADATA
# scope: document
# description: Whether the administrator sees `input.record`.
default visible := false

visible if input.kind == "privilege"

visible if {
	input.kind in {"party", "user", "object", "group", "role"}
	sees(input.record)
}

visible if {
	input.kind in {"grant", "roleGrant"}
	_concerns_subtree(input.record)
	not _target_unseen(input.record)
}

# METADATA
# scope: document
# description: An object or a group is `named` by a grant to P or to a role that P has, and a role by a role grant to P.
sees(thing) if tree.within(thing.home)

sees(thing) if thing.named

# METADATA
# scope: document
# description: A target can be named when it is seen, or is a party, since the ids of parties are no secret.
nameable(target) if sees(target)

nameable(target) if target.type in {"party", "owned_by"}

_concerns_subtree(grant) if sees(grant.grantee)

_concerns_subtree(grant) if tree.within(grant.grantor)

_target_unseen(grant) if {
	target := grant.on
	not nameable(target)
}
