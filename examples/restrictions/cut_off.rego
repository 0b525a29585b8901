package partyscope.restrictions

import rego.v1

import data.partyscope.attributes
import data.partyscope.clock

# Instructions are taken on working days, before the party's `cutOff`, such as "16:00", in Frankfurt.
deny contains "after_cut_off" if {
	input.action.name == "SIG_SNDSI"
	not _before_cut_off
}

_zone := "Europe/Berlin"

_before_cut_off if {
	cut_off := attributes.party.cutOff
	is_string(cut_off)
	regex.match(`^([01]\d|2[0-3]):[0-5]\d$`, cut_off)
	clock.weekday(_zone) in {"Monday", "Tuesday", "Wednesday", "Thursday", "Friday"}
	clock.time_of_day(_zone) < cut_off
}
