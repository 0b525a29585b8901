package partyscope.clock

import rego.v1

# METADATA
# description: For restrictions. The time of day in a zone such as "Europe/Berlin", as "16:00:00". It sorts as text.
time_of_day(zone) := time.format([now, zone, "15:04:05"])

# METADATA
# description: For restrictions. The date in a zone, as "2027-03-01". It sorts as text.
date(zone) := time.format([now, zone, "2006-01-02"])

# METADATA
# description: For restrictions. The day of the week in a zone, as "Monday".
weekday(zone) := time.weekday([now, zone])
