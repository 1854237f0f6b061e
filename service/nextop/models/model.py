"""A policy as one ONNX file: observation in, a logit for each rule out; and the learned rule, if it has one."""

import copy
import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np
import onnxruntime

from nextop.errors import InputError
from nextop.models.actor import actor_in, run_actor, softmax
from nextop.models.graph import graph_fault
from nextop.models.learned import NO_PAIR, PAIRS, SCORES, read_weights
from nextop.shop.arrays.tables import Table
from nextop.shop.model.rejection import quoted
from nextop.shop.rules.halves import check_rule
from nextop.shop.rules.inputs import WIDTH
from nextop.shop.rules.observations import OUTLOOK, PAPER, PREVIEWS, Observer

FORMATS = {"1": (PREVIEWS, PAPER), "2": (OUTLOOK,)}  # and the observations of each; 2 adds the learned rule
MAX_BYTES = 16 << 20
FORMAT_KEY, OBSERVATION_KEY, RULES_KEY, TRAINING_KEY = (
    f"nextop.{key}" for key in ("format", "observation", "rules", "training")
)


class ModelError(InputError):
    """A file cannot serve as a model."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(f"model {quoted(name)} is refused: {cause}")


def version_of(content: bytes) -> str:
    """A model's version: the start of its content's SHA-256."""
    return hashlib.sha256(content).hexdigest()[:16]


class Model:
    """A loaded model. It may be shared between threads."""

    def __init__(self, content: bytes, name: str = "default") -> None:
        self.name, self.version = name, version_of(content)
        try:
            self._session = _open(content)
            metadata = self._session.get_modelmeta().custom_metadata_map
            self.observer = _observer(metadata)
            self._input, self._feed = _check_shapes(self._session, self.observer), {}
            if self.observer.name == OUTLOOK:
                self._feed = {self._input: np.zeros((1, self.observer.width), np.float32), PAIRS: NO_PAIR}
                self.observer.learned = read_weights(self._session, self._feed)
        except ValueError as error:
            raise ModelError(name, str(error)) from None
        self.rules, self.learned = self.observer.rules, self.observer.learned
        self.positions = {rule: position for position, rule in enumerate(self.rules)}
        self.training: str = metadata.get(TRAINING_KEY, "")
        self._outputs = [self._session.get_outputs()[0].name]
        self._actor = actor_in(content, (self._input, self.observer.width), (self._outputs[0], len(self.rules)))
        self._takes = (1, self.observer.width), np.dtype(np.float32)

    def renamed(self, name: str) -> "Model":
        """The same weights under another name."""
        model = copy.copy(self)
        model.name = name
        return model

    def logits(self, features: Table, options: onnxruntime.RunOptions | None = None) -> Table:
        """The network's raw output, by ONNX Runtime."""
        logits: Table = self._session.run(self._outputs, {**self._feed, self._input: features}, options)[0]
        return logits

    def scores(self, pairs: Table, options: onnxruntime.RunOptions | None = None) -> Table:
        """ONNX Runtime's outputs of the learned rule, for each objective and each row of inputs."""
        scores: Table = self._session.run([SCORES], {**self._feed, PAIRS: pairs}, options)[0]
        return scores

    def infer(self, features: Table, options: onnxruntime.RunOptions | None = None) -> tuple[int, Table]:
        """The position of the most probable rule, and each rule's probability."""
        if self._actor and isinstance(features, np.ndarray) and (features.shape, features.dtype) == self._takes:
            probabilities = np.empty(len(self.rules), np.float32)
            best = run_actor(*self._actor, features, probabilities)
        else:
            logits = self.logits(features, options)
            if logits.shape != (1, len(self.rules)):
                raise ValueError(f"the output has shape {list(logits.shape)}, not [1, {len(self.rules)}]")
            best = softmax(probabilities := logits[0])
        if best < 0:
            raise ValueError("the output is not finite")
        return best, probabilities


def read_model(path: Path) -> Model:
    """The model in a file, named after it."""
    return Model(read_content(path), path.stem)


def read_content(path: Path) -> bytes:
    """A model file's bytes; of one that is too large, just enough to refuse it."""
    with path.open("rb") as file:
        return file.read(MAX_BYTES + 1)


def shipped_content() -> bytes:
    """The file of the model that comes with nextop."""
    return files("nextop.models").joinpath("default.onnx").read_bytes()


@cache
def shipped_model() -> Model:
    """The model that comes with nextop."""
    return Model(shipped_content())


def _open(content: bytes) -> onnxruntime.InferenceSession:
    if not content or len(content) > MAX_BYTES:
        raise ValueError(f"it is larger than {MAX_BYTES >> 20} MiB" if content else "the file is empty")
    if fault := graph_fault(content):
        raise ValueError(fault)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.enable_cpu_mem_arena = False
    options.log_severity_level = 4
    # Optimising would evaluate constant parts while loading, with the GIL held and outside any time limit.
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    options.add_session_config_entry("session.load_model_format", "ONNX")
    try:
        return onnxruntime.InferenceSession(content, options, providers=["CPUExecutionProvider"])
    except Exception as error:  # ONNX Runtime's errors have no common base
        raise ValueError(f"ONNX Runtime cannot load it: {error}") from None


def _observer(metadata: dict[str, str]) -> Observer:
    for key in (FORMAT_KEY, OBSERVATION_KEY, RULES_KEY):
        if key not in metadata:
            raise ValueError(f'its metadata has no "{key}"; was it made by `nextop train`?')
    if (version := metadata[FORMAT_KEY]) not in FORMATS:
        raise ValueError(
            f"its format is {quoted(version)} and this release reads {' and '.join(FORMATS)}; upgrade nextop"
        )
    rules = metadata[RULES_KEY].split(",")
    for rule in rules:
        try:
            check_rule(rule)
        except ValueError as error:
            raise ValueError(f"rule {quoted(rule)} is unknown; {error}") from None
    if len(set(rules)) < len(rules):
        raise ValueError("it names a rule twice")
    observer = Observer(metadata[OBSERVATION_KEY], rules)
    if observer.name not in FORMATS[version]:
        raise ValueError(f"a file of format {version} cannot have the observation {observer.name}")
    return observer


def _check_shapes(session: onnxruntime.InferenceSession, observer: Observer) -> str:
    inputs, outputs = session.get_inputs(), session.get_outputs()
    if observer.name == OUTLOOK:
        if [(port.name, port.type, port.shape[1:]) for port in inputs[1:]] != [(PAIRS, "tensor(float)", [WIDTH])]:
            raise ValueError(f'it needs a second float input "{PAIRS}" of shape [count, {WIDTH}]')
        inputs, outputs = inputs[:1], outputs[:1]
    for what, found, width in (("input", inputs, observer.width), ("output", outputs, len(observer.rules))):
        if [(port.type, port.shape[1:]) for port in found] != [("tensor(float)", [width])]:
            described = ", ".join(f"{port.type} {port.shape}" for port in found) or "none"
            raise ValueError(f"it needs one float {what} of shape [batch, {width}], and has {described}")
    return str(inputs[0].name)
