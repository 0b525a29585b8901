package partyscope.clock_test

import rego.v1

import data.partyscope.clock
import data.partyscope.fixture_test as f

_in_zone(zone) := local if {
	now := f.now
	local := [clock.weekday(zone), clock.date(zone), clock.time_of_day(zone)] with clock.now as now
}

test_the_day_and_the_time_depend_on_the_zone if {
	_in_zone("UTC") == ["Monday", "2027-03-01", "23:30:00"]
	_in_zone("Europe/Berlin") == ["Tuesday", "2027-03-02", "00:30:00"]
}
