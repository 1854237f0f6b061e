"""Our own histogram and counter, against the library's."""

import prometheus_client as library
from hypothesis import given
from hypothesis import strategies as st

from nextop.server import tallies

seconds = st.one_of(st.sampled_from([0, 5e-5, 1e-3, 10, 11]), st.integers(0, 2**14).map(lambda n: n / 2**10))


def samples(collector):
    (family,) = collector.collect()
    kept = [each for each in family.samples if not each.name.endswith("_created")]
    return family.name, family.type, {(each.name, *sorted(each.labels.items())): round(each.value, 9) for each in kept}


@given(st.lists(st.lists(seconds, max_size=5), max_size=4))
def test_durations_are_scraped_as_the_library_would_have_them_however_often_they_are_summed_up(batches):
    durations = tallies.Durations()
    ours = tallies.Histogram("a_seconds", "", ["stage"], {("one",): durations})
    theirs = library.Histogram("a_seconds", "", ["stage"], buckets=tallies._BUCKETS, registry=None)
    theirs.labels("one")
    for batch in batches:
        durations.sum_up()
        for value in batch:
            durations.observe(value)
            theirs.labels("one").observe(value)
    assert samples(ours) == samples(theirs)


def test_a_tally_is_scraped_as_a_counter_whose_labels_start_at_zero():
    ours, theirs = tallies.Tally("a", "", "kind", "xy"), library.Counter("a", "", ["kind"], registry=None)
    ours.counts["y"] += 3
    theirs.labels("x")
    theirs.labels("y").inc(3)
    assert samples(ours) == samples(theirs)
