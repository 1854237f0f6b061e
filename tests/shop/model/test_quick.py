import dataclasses
import inspect
import pickle

import pytest

from nextop.shop.model.schedule import Run


def test_a_quickly_made_record_is_the_frozen_dataclass_that_it_was():
    run = Run("J", "cut", "saw", 1, end=2, operator="fitter")
    assert dataclasses.astuple(run) == ("J", "cut", "saw", 1, 2, "", None, "fitter")
    assert pickle.loads(pickle.dumps(run)) == dataclasses.replace(run) == run
    assert inspect.signature(Run).parameters["rule"].default == ""
    with pytest.raises(dataclasses.FrozenInstanceError):
        run.end = 3
    with pytest.raises(TypeError, match=r"Run\.__init__\(\) missing 1 required positional argument: 'end'"):
        Run("J", "cut", "saw", 1)
