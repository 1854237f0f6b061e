from tests.faults.kill import kill_and_check


def test_kills_at_random_moments_lose_nothing_and_change_nothing(store):
    counts = kill_and_check(store, kills=5, seed=1, jobs=30)
    assert counts["kills"] == 5
    assert counts["shops"] >= 4
