# METADATA
# title: Who may settle a pending change set
# description: |
#   `input.caller` is an administrator, or the operator. An approval also needs
#   every change to pass `authority` again, for the author and for the approver.
package admin.pending

import rego.v1

# METADATA
# description: Whether the caller may read, approve, reject or withdraw it, as `input.action` says.
verdict := "unseen" if {
	not _operator
	not _colleague
} else := "permitted" if {
	input.action == "read"
} else := _withdrawal if {
	input.action == "withdraw"
} else := "own_change_set" if {
	_author
} else := "permitted" if {
	_colleague
} else := "permitted" if {
	# The operator may clear away a set that nobody is left to settle, but is no second pair of eyes.
	input.action == "reject"
} else := "not_a_colleague"

_withdrawal := "permitted" if {
	_author
} else := "not_the_author"

_operator if input.caller.type == "operator"

_colleague if input.caller.party == input.author.party

_author if input.caller.id == input.author.id
