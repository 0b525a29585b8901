# METADATA
# description: |
#   Where something lies, seen from P, the administrator's party. A `line` is a
#   party and those above it, nearest first. The `home` of a record is the line
#   of the party that it belongs to, and is empty when there is no such record.
package admin.tree

import rego.v1

# METADATA
# description: P itself.
party := input.administrator.line[0]

# METADATA
# description: The line is P's own.
own(line) if line[0] == party

# METADATA
# description: The line is that of a direct child of P.
child(line) if line[1] == party

# METADATA
# description: The line is P's, or that of a party below it.
within(line) if party in line

# METADATA
# description: The line is that of a party strictly below P.
below(line) if {
	within(line)
	not own(line)
}

# METADATA
# description: The line is P's, or that of a party above it.
at_or_above(line) if line[0] in input.administrator.line
