package partyscope.attributes_test

import rego.v1

import data.partyscope.fixture_test as f

test_each_record_gives_its_own if {
	found := f.value("attributes", {"object": ["account", "local"]})
	found == [{"of": "clerk"}, {"of": "bank"}, {"of": "local"}, {"of": "branch"}]
}

test_a_party_as_the_object_gives_its_own if {
	f.value("attributes", {"object": ["party", "branch"]})[2] == {"of": "branch"}
}

test_a_record_without_any_gives_an_empty_object if {
	f.value("attributes", {"subject": ["user", "stranger"], "object": f.foreign}) == [{}, {}, {}, {}]
}
