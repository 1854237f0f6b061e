import pytest

from nextop.errors import InputError
from nextop.models.model import Model
from nextop.strategies import canonical_strategy, make_strategy, pinned_model
from nextop.strategies.best_preview import BestPreview
from nextop.strategies.lookahead import LookaheadStrategy
from nextop.strategies.policy import PolicyStrategy
from nextop.strategies.rule import RuleStrategy
from tests.models.building import shortest_first


@pytest.mark.parametrize(
    ("text", "name", "kind"),
    [
        ("", "policy", PolicyStrategy),
        (" Policy ", "policy", PolicyStrategy),
        ("POLICY:Night-2", "policy:Night-2", PolicyStrategy),
        ("mwr+minc", "MWR+MINC", RuleStrategy),
        ("Best-Preview", "best-preview", BestPreview),
        ("lookahead", "lookahead:quick", LookaheadStrategy),
        ("Lookahead:Thorough", "lookahead:thorough", LookaheadStrategy),
    ],
)
def test_each_strategy_has_one_spelling(text, name, kind):
    assert canonical_strategy(text) == canonical_strategy(name) == name
    assert {type(make_strategy(each, Model(shortest_first()))) for each in (name, text)} == {kind}


@pytest.mark.parametrize("text", ["MWR", "MWR+", "BEST+MINC", "policy:", "lookahead:slow", "lookahead:", "plan"])
def test_an_unknown_strategy_is_refused_with_the_choices(text):
    with pytest.raises(InputError, match="is not policy, policy:MODEL, lookahead") as caught:
        canonical_strategy(text)
    assert text in str(caught.value)


def test_only_a_named_policy_is_pinned():
    names = ["policy:night", "policy", "lookahead:quick", "MWR+MINC"]
    assert [pinned_model(name) for name in names] == ["night", "", "", ""]
