import io
import json

import numpy as np
import pytest

from estimation.methods import files
from estimation.methods.base import Estimate, Method
from estimation.methods.gam import Gam
from estimation.methods.heliosat import Heliosat
from estimation.study import AvailableInputs
from solaratlas.errors import InputError, NewerFormatError
from tests.estimation import factories as made


def test_a_model_from_a_newer_release_is_refused():
    out = io.BytesIO()
    np.savez(out, description=np.frombuffer(json.dumps({"format": 99}).encode(), "uint8"))
    with pytest.raises(NewerFormatError):
        files.from_bytes(out.getvalue())


class MeanIndex(Method):
    name = "mean_index"

    @classmethod
    def inputs(cls, offer, options):
        return ["refl_0_64"]

    def _fit(self, study):
        return {"kt": np.array([study[0].ground["ghi"].max() / 2000])}

    def estimate(self, observations):
        return Estimate(np.full(observations.shape, self.state["kt"][0]))


class Dimmed(Heliosat):
    def estimate(self, observations):
        return Estimate(super().estimate(observations).clearness / 2)


class EarlierNames(Gam):
    @classmethod
    def on(cls, offer, options=None):
        return super().on(offer, {"channels": "refl_0_64"})

    def learn(self, study):
        return super().learn(study) | {"factor": 0.5}

    def over(self, observations, start, end):
        found = super().over(observations, start, end)
        return found._replace(ghi=found.ghi * self.state["factor"])


class PresentNames(Gam):
    @classmethod
    def for_inputs(cls, offer, options=None):
        return super().for_inputs(offer, {"channels": "refl_0_64"})

    def _fit(self, study):
        return super()._fit(study) | {"factor": 0.5}

    def estimate_intervals(self, observations, start, end):
        found = super().estimate_intervals(observations, start, end)
        return found._replace(ghi=found.ghi * self.state["factor"])


STUDY = [made.station(days=14)]
AVAILABLE = AvailableInputs.of(STUDY)


@pytest.mark.parametrize("method_class", [MeanIndex, Dimmed, EarlierNames, PresentNames])
def test_a_users_own_method_comes_back_as_itself(method_class):
    method = method_class.for_inputs(AVAILABLE).fit(STUDY)
    restored = files.from_bytes(files.to_bytes(method))
    assert type(restored) is method_class
    ghi = made.applied(method, STUDY[0]).ghi
    assert ghi[12, 0] > 50
    np.testing.assert_array_equal(made.applied(restored, STUDY[0]).ghi, ghi)


@pytest.mark.parametrize("method_class", [EarlierNames, PresentNames])
@pytest.mark.parametrize(
    ("create", "apply"), [("on", "over"), ("for_inputs", "estimate_intervals")]
)
def test_an_override_runs_once_under_either_name(method_class, create, apply):
    method = getattr(method_class, create)(AVAILABLE).fit(STUDY)
    assert method.channels == ["refl_0_64"]
    found = getattr(method, apply)(STUDY[0].observations, *STUDY[0].bounds)
    parent = made.applied(made.fitted("gam", STUDY, channels="refl_0_64"), STUDY[0])
    np.testing.assert_array_equal(found.ghi, parent.ghi / 2)


def test_the_name_of_a_built_in_method_cannot_be_taken():
    class Impostor(Heliosat):
        name = "heliosat"

    with pytest.raises(InputError, match="heliosat is the name of another method"):
        files.to_bytes(Impostor.for_inputs(AVAILABLE))


def test_a_name_that_no_class_or_two_classes_have_is_refused(monkeypatch):
    content = files.to_bytes(MeanIndex.for_inputs(AVAILABLE))
    sentence = "“mean_index”. Define or import exactly one class"
    monkeypatch.setattr(Dimmed, "name", "mean_index")
    with pytest.raises(InputError, match=sentence):
        files.from_bytes(content)
    for method_class in (Dimmed, MeanIndex):
        monkeypatch.setattr(method_class, "name", "other")
    with pytest.raises(InputError, match=sentence):
        files.from_bytes(content)


@pytest.mark.parametrize("content", [b"", b"not a model", b"PK\x03\x04 cut off"])
def test_other_bytes_are_refused(content):
    with pytest.raises(InputError, match="not a saved model"):
        files.from_bytes(content)
