import os
from dataclasses import replace

import onnx
import pytest
from scipy.special import stdtrit

from nextop.errors import InputError
from nextop.models.model import shipped_content
from nextop.shop.simulation.check import InfeasibleSchedule
from nextop_training.evaluation import cache, playing, runner
from nextop_training.evaluation.bounds import read_bounds
from nextop_training.evaluation.methods import Method, parse_method, parse_methods
from nextop_training.evaluation.runner import Runner
from nextop_training.evaluation.student import t_95
from nextop_training.evaluation.summary import paired_interval, summarise
from nextop_training.instances.sources import unseen_instances
from nextop_training.workers import spread
from tests.models.building import nan_after_later_arrivals
from tests.training.shops import arrival, instance_of

INSTANCES = unseen_instances("later=3", range(3))


@pytest.fixture
def played(monkeypatch):
    calls = []
    monkeypatch.setattr(runner, "play", lambda *pair: calls.append(pair) or playing.play(*pair))
    return calls


def changed_model(change):
    model = onnx.load_from_string(shipped_content())
    last = model.graph.initializer[-1]
    last.CopyFrom(onnx.numpy_helper.from_array(change(onnx.numpy_helper.to_array(last)), last.name))
    return model.SerializeToString()


def test_the_paired_interval_is_students():
    # The sleep data of Student (1908), for which R's t.test gives 0.7001142 to 2.4598858.
    first, second = (
        [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0, 2],
        [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4],
    )
    assert paired_interval(second, first) == pytest.approx((0.7001142, 2.4598858))
    assert paired_interval([1], [2]) is None


def test_a_summary_of_shops_that_can_be_worked_out_by_hand():
    # MIN queues both jobs on the fast machine, and MINC moves the second where that ends sooner.
    instances = [instance_of(*(arrival(0, job, {"fast": 4, "slow": slow}) for job in "AB")) for slow in (5, 10)]
    results = Runner(workers=1).compare(instances, parse_methods(["fifo+min", "best-hh", "clairvoyant"]))
    summaries = summarise(results, "best-hh")
    rule = summaries["FIFO+MIN"]
    assert (rule.values, summaries["best-hh"].values) == ((8, 8), (5, 8))
    assert (rule.mean, rule.deviation, rule.ratio, rule.difference) == (8, 0, 8 / 6.5, 1.5)
    assert rule.difference_high == pytest.approx(1.5 + 12.7062 * 1.5, abs=1e-3)
    assert rule.gap == pytest.approx((8 / 5 - 1) / 2)
    assert summarise(results, "best-hh", [4, 4])["FIFO+MIN"].gap == 1


def test_a_second_run_plays_only_what_is_new(tmp_path, played):
    cached, methods = Runner(tmp_path / "results.db", workers=1), parse_methods(["policy", "MWR+MINC"])
    first = cached.compare(INSTANCES[:2], methods)
    played.clear()
    second = cached.compare([replace(instance, name="renamed") for instance in INSTANCES], methods)
    assert [instance.arrivals for instance, _ in played] == [INSTANCES[2].arrivals] * 2
    assert {name: results[:2] for name, results in second.items()} == first


def test_another_model_limit_objective_or_code_is_never_served_old_results(tmp_path, played, monkeypatch):
    cached, instance = Runner(tmp_path / "results.db", workers=1), INSTANCES[0]
    flowtime = replace(instance, layout=replace(instance.layout, objective="flowtime"))
    policy, solver = parse_method("policy"), parse_method("at-cp", 0)
    changed = replace(policy, model=changed_model(lambda bias: bias + 1))
    pairs = [(instance, m) for m in (policy, changed, solver, replace(solver, seconds=0.001))] + [(flowtime, policy)]
    for pair in pairs * 2:
        cached.results([pair])
    assert played == pairs
    monkeypatch.setattr(cache, "_dispatcher_code", lambda: "a later release")
    monkeypatch.setattr(runner, "method_key", cache.method_key.__wrapped__)
    cached.results(pairs)
    assert [method.kind for _, method in played[5:]] == ["policy"] * 3


def test_an_interrupted_run_keeps_what_it_finished(tmp_path, played, monkeypatch):
    cached, methods, play = Runner(tmp_path / "results.db", workers=1), parse_methods(["SPT+MIN"]), runner.play

    def interrupted(instance, method):
        if len(played) == 2:
            raise KeyboardInterrupt
        return play(instance, method)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(runner, "play", interrupted)
        cached.compare(INSTANCES, methods)
    cached.compare(INSTANCES, methods)
    assert [instance for instance, _ in played] == INSTANCES


def test_several_processes_give_the_results_of_one():
    methods = parse_methods(["policy", "best-hh"])
    one, two = (Runner(workers=workers).compare(INSTANCES, methods) for workers in (1, 2))
    assert all([r.measures for r in one[name]] == [r.measures for r in two[name]] for name in one)
    assert os.getpid() not in dict(spread(os.getpid, [(), ()], 2)).values()


def test_a_refusal_comes_before_any_work(played):
    with pytest.raises(InputError, match="at-cp cannot model"):
        Runner(workers=1).compare([INSTANCES[0], replace(INSTANCES[1], noise=0.1)], parse_methods(["policy", "at-cp"]))
    assert not played


def test_an_infeasible_schedule_is_never_counted(monkeypatch):
    play = playing.play_compiled
    monkeypatch.setattr(playing, "play_compiled", lambda *arguments: play(*arguments)[1:])
    with pytest.raises(InfeasibleSchedule):
        playing.play(INSTANCES[0], parse_method("SPT+MIN"))


def test_a_model_that_fails_is_not_credited_with_its_fallbacks_result():
    with pytest.raises(InputError, match=r"broken.*not finite"):
        playing.play(INSTANCES[0], Method("broken", "policy", nan_after_later_arrivals()))


@pytest.mark.parametrize(
    "text",
    [
        "file,upper_bound\nrdata/la01.fjs,570\nedata/la01.fjs,609\nbrandimarte/Mk01.fjs,40\n",
        "\ufeffUpper Bound;File\r\n570; rdata\\la01.fjs\r\n\r\n609;edata\\la01.fjs\r\n40;Mk01.fjs\r\n;",
    ],
)
def test_bounds_are_found_by_the_end_of_a_files_path(tmp_path, text):
    table = tmp_path / "bounds.csv"
    table.write_text(text, encoding="utf-8", newline="")
    assert read_bounds(table, [tmp_path / "edata/la01.fjs", tmp_path / "Mk01.fjs"]) == [609, 40]
    for file, message in ("la01.fjs", "several rows"), ("Mk02.fjs", "no row"):
        with pytest.raises(InputError, match=message):
            read_bounds(table, [tmp_path / file])


@pytest.mark.parametrize("degrees", [1, 2, 3, 4, 29, 1000])
def test_students_t_is_scipys(degrees):
    assert t_95(degrees) == pytest.approx(stdtrit(degrees, 0.975))
