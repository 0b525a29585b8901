package partyscope.restrictions_test

import rego.v1

import data.partyscope.restrictions

_too_late(moment, party) if {
	now := time.parse_rfc3339_ns(moment)
	"after_cut_off" in restrictions.deny with input as {"action": {"name": "SIG_SNDSI"}}
		with data.partyscope.attributes.party as party
		with data.partyscope.clock.now as now
}

test_the_cut_off_itself_is_too_late if {
	not _too_late("2027-03-01T15:59:59+01:00", {"cutOff": "16:00"})
	_too_late("2027-03-01T16:00:00+01:00", {"cutOff": "16:00"})
}

test_weekends_are_closed if _too_late("2027-03-06T10:00:00+01:00", {"cutOff": "16:00"})

test_a_missing_or_mistyped_cut_off_denies if {
	every party in [{}, {"cutOff": 16}, {"cutOff": "4pm"}, {"cutOff": "9:00"}, {"cutOff": ["16:00"]}] {
		_too_late("2027-03-01T08:00:00+01:00", party)
	}
}
