"""Which model is live, on one replica and on two."""

import asyncio
import gc
import weakref

import pytest

from nextop.models import catalog, registry
from nextop.models.model import ModelError, shipped_content, version_of
from nextop.server.shops.decisions import Witness
from nextop.shop.model.jobs import Job, Operation
from nextop.shop.model.rejection import Rejection
from nextop.shop.shop import Shop
from nextop.strategies.policy import PolicyStrategy
from nextop_client import JobArrived, Layout, Machine
from tests.models.building import longest_first, shortest_first

SHIPPED, SHORT, LONG = map(version_of, (shipped_content(), shortest_first(), longest_first()))


def stored_files(replica):
    return {version for (version,) in replica.run(replica.store.read("SELECT version FROM nextop_models"))}


def test_rollback_retraces_each_promotion_and_then_refuses(start):
    replica = start()
    replica.push("a", shortest_first(), promote=True)
    replica.push("a", longest_first())
    replica.change("promote", "a")  # live already, so no step
    assert replica.live == ("a", LONG)
    for expected in (("a", SHORT), ("default", SHIPPED)):
        replica.change("roll_back", "")
        assert replica.live == expected
    assert replica.models.serving.named["a"].version == SHORT
    with pytest.raises(Rejection, match="no stored model was live before"):
        replica.change("roll_back", "")


def test_a_rollback_that_is_sent_twice_goes_back_once(start):
    replica = start()
    replica.push("a", shortest_first(), promote=True)
    replica.push("b", longest_first(), promote=True)
    replica.change("roll_back", LONG)
    with pytest.raises(Rejection, match=f"the live model is a@{SHORT}"):
        replica.change("roll_back", LONG)


def test_rollback_passes_over_a_removed_model(start):
    replica = start()
    replica.push("a", shortest_first(), promote=True)
    replica.push("b", longest_first(), promote=True)
    replica.change("remove", "a", {})
    replica.change("roll_back", "")
    assert replica.live == ("default", SHIPPED)


def test_the_start_of_a_version_is_enough_unless_it_fits_several(start):
    replica = start()
    replica.push("a", shortest_first())
    replica.push("a", longest_first())
    replica.change("promote", f"a@{SHORT[:6]}")
    assert replica.live == ("a", SHORT)
    with pytest.raises(Rejection, match="fits 2 versions"):
        replica.change("remove", "a@", {})


def test_a_file_under_two_names_stays_until_both_are_removed(start, store):
    replica = start(store)
    replica.push("a", shortest_first())
    replica.push("b", shortest_first())
    replica.change("remove", "a", {})
    assert stored_files(replica) == {SHIPPED, SHORT}
    replica.change("remove", "b", {})
    assert stored_files(replica) == {SHIPPED}


def test_models_the_shadow_and_the_way_back_survive_a_restart(start, store):
    first = start(store)
    first.push("a", shortest_first(), promote=True)
    first.push("b", longest_first())
    first.change("set_shadow", "b")
    first.stop()
    second = start(store)
    assert (second.live, second.models.serving.shadow.version) == (("a", SHORT), LONG)
    second.change("roll_back", "")
    assert second.live == ("default", SHIPPED)


def test_pushes_through_two_replicas_at_once_are_all_kept(start, postgres):
    address = postgres.new_database()
    replicas = start(address), start(address)

    async def push_all():
        await asyncio.gather(*(replicas[i % 2].models.push(f"m{i}", shortest_first(i), False) for i in range(8)))

    replicas[0].run(push_all())
    expected = {f"m{i}": version_of(shortest_first(i)) for i in range(8)} | {"default": SHIPPED}
    for replica in replicas:
        replica.run(replica.models.refresh())
        assert {name: model.version for name, model in replica.models.serving.named.items()} == expected


def test_the_old_model_serves_until_the_new_one_has_passed_its_trial(start, monkeypatch):
    replica, during, try_out = start(), [], registry.try_out
    monkeypatch.setattr(registry, "try_out", lambda model: (try_out(model), during.append(replica.live)))
    replica.push("default", shortest_first())
    assert (during, replica.live) == ([("default", SHIPPED)], ("default", SHORT))


def test_a_later_release_offers_its_model_without_making_it_live(start, tmp_path, monkeypatch):
    start(str(tmp_path / "nextop.db")).stop()
    monkeypatch.setattr(registry, "shipped_content", shortest_first)
    upgraded = start(str(tmp_path / "nextop.db"))
    assert (upgraded.live, upgraded.models.serving.named["shipped"].version) == (("default", SHIPPED), SHORT)


def test_a_full_catalog_refuses_a_further_name_but_not_an_upgrade(start, tmp_path, monkeypatch):
    replica = start(str(tmp_path / "nextop.db"))
    for i in range(catalog.MAX_NAMES - 1):
        replica.push(f"m{i}", longest_first())
    with pytest.raises(Rejection, match="at most 50 models"):
        replica.push("more", longest_first())
    replica.stop()
    monkeypatch.setattr(registry, "shipped_content", shortest_first)
    assert start(str(tmp_path / "nextop.db")).live == ("default", SHIPPED)


def test_a_damaged_stored_file_is_never_promoted_and_a_push_mends_it(start, store):
    first = start(store)
    first.push("a", shortest_first())
    first.run(first.store.write([("UPDATE nextop_models SET content = ? WHERE version = ?", (b"rot", SHORT))]))
    first.stop()
    second = start(store)
    assert second.failures == 1
    with pytest.raises(ModelError, match="cannot load the stored file"):
        second.change("promote", "a")
    second.push("a", shortest_first())
    second.change("promote", "a")
    second.stop()
    assert start(store).live == ("a", SHORT)


def test_swaps_leave_no_old_model_in_memory_and_few_in_the_store(start):
    replica, sessions, kept_for_explain = start(), [], []
    for number in range(40):
        replica.push("default", shortest_first(number))
        kept_for_explain.append(Witness(None))
        strategy = PolicyStrategy(replica.models.serving.live, kept_for_explain[-1])
        Shop(Layout((Machine("M"),))).respond([JobArrived(0, Job("J", (Operation("1", {"M": 1}),)))], strategy)
        sessions.append(weakref.ref(replica.models.serving.live._session))
    gc.collect()
    assert [session() is not None for session in sessions] == [False] * 39 + [True]
    assert len(stored_files(replica)) == 21  # the live one, and 20 steps back
