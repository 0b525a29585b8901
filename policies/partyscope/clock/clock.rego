# METADATA
# description: The time of the request, which no caller can set. All times are nanoseconds since 1970.
package partyscope.clock

import rego.v1

# METADATA
# description: The same moment throughout one decision.
now := time.now_ns()

# METADATA
# description: |
#   Whether a grant or a role grant counts now. The two limits are helpers
#   because negating a comparison with a missing field would drop the record.
active(record) if {
	not not_yet_valid(record)
	not expired(record)
}

# METADATA
# description: A record counts from `valid_from`, inclusive.
not_yet_valid(record) if record.valid_from > now

# METADATA
# description: A record counts until `expires_at`, exclusive.
expired(record) if record.expires_at <= now
