# METADATA
# title: Parties, objects, users, groups and roles
# description: The same rule covers creating such a record and deleting it.
package admin.records

import rego.v1

import data.admin.revoking
import data.admin.tree

# METADATA
# scope: document
# description: Whether P may create or delete the record, which is of the kind `input.kind`.
verdict(record) := _reference_data(record) if is_reference_data

verdict(record) := _user(record) if input.kind == "user"

verdict(record) := _group_or_role(record) if input.kind in {"group", "role"}

# METADATA
# description: Parties and objects need RDM_MaintainReferenceData as well.
is_reference_data if input.kind in {"party", "object"}

# METADATA
# description: |
#   Where requests may give the owners of a type, the model cannot tell whose an
#   unlisted id is. To list an object, or to give it another owner, is to claim it.
claims_an_id if {
	input.new.owner_in_request
	not _keeps_its_owner
}

_keeps_its_owner if input.old.home == input.new.home

_reference_data(record) := "reference_data_not_allowed" if {
	not input.administrator.reference_data
} else := "permitted" if {
	tree.below(record.home)
} else := "permitted" if {
	input.kind == "object"
	tree.own(record.home)
} else := "outside_subtree"

_user(record) := "user_out_of_reach" if {
	not tree.own(record.home)
	not tree.child(record.home)
} else := "permitted"

# Whose it is comes first, so that the reason tells nothing about the use of another party's group.
_group_or_role(record) := "not_owner" if {
	some side in [record, object.get(input, "old", record)]
	not tree.own(side.home)
} else := "permitted" if {
	revoking.free_to_edit
} else := "bound_by_foreign_grant"
