# METADATA
# title: What goes with a deleted party or object
# description: |
#   `input.dependent` is present when `input.old` refers to a party or an object
#   that P may delete, and asks to delete with its dependents. `denies` says that
#   it is a denial, or a role grant that brings one. `holder_goes` says that it
#   is given to a user or a role of one of the deleted parties.
package admin.dependents

import rego.v1

import data.admin.revoking

# METADATA
# scope: document
# description: The deletion needs no authority of its own. A denial does, or recreating a party would shed it.
goes_along if input.dependent.denies == false

goes_along if {
	input.dependent.holder_goes
	revoking.free_to_edit
}
