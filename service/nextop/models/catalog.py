"""Which models a store holds, and which of them are in use. Stored by field name: rename none."""

import re

from msgspec import Struct

from nextop.shop.model.rejection import Reason, Rejection, quoted

MAX_NAMES = 50
_STEPS_BACK = 20  # how far a rollback can go; older versions that no name stands for are dropped
_IMPORTS_A_NAME = 1000
_NAME = re.compile(r"\w[\w.-]{0,63}")


class Version(Struct, frozen=True):
    """One file under one name."""

    name: str
    version: str
    added: int  # Unix time
    size: int
    observation: str
    rules: tuple[str, ...]
    training: str

    @property
    def label(self) -> str:
        return f"{self.name}@{self.version}"


class Catalog(Struct):
    """A name stands for the last of its versions. Edits replace the lists, so a shallow copy is safe to edit."""

    versions: list[Version] = []
    lives: list[str] = []  # labels of the models that have been live, the present one last
    shadow: str = ""  # a name
    imported: list[str] = []  # labels of the files ever taken from a folder or the package, the latest last

    def current(self) -> dict[str, Version]:
        """The version that each name stands for."""
        return {each.name: each for each in self.versions}

    def live(self) -> Version:
        return self.find(self.lives[-1])

    def find(self, model: str) -> Version:
        """The version meant by NAME or NAME@VERSION, of which a beginning is enough."""
        name, at, version = model.partition("@")
        named = [each for each in self.versions if each.name == name]
        found = [each for each in named if each.version.startswith(version)] if at else named[-1:]
        if len(found) > 1:
            raise Rejection(Reason.INVALID, "model", f"{quoted(model)} fits {len(found)} versions; give more digits")
        if not found:
            known = ", ".join([each.label for each in named] or sorted(self.current()))
            raise UnknownModel(Reason.INVALID, "model", f"there is no model {quoted(model)}; there are {known}")
        return found[0]

    def imports(self, name: str) -> list[str]:
        """The labels of the files that were imported under a name, the latest last."""
        return [label for label in self.imported if label.startswith(f"{name}@")]

    def note_import(self, new: Version) -> None:
        """The limit is for each name, so that a file which often changes cannot push the others out."""
        forgotten = {new.label, *self.imports(new.name)[:-_IMPORTS_A_NAME]}
        self.imported = [label for label in self.imported if label not in forgotten] + [new.label]

    def add(self, new: Version, promote: bool) -> None:
        """A new version of the live model's name becomes live."""
        if len(self.current().keys() | {new.name}) > MAX_NAMES:
            raise Rejection(Reason.LIMIT, "name", f"a store holds at most {MAX_NAMES} models; remove one")
        first = next((each for each in self.versions if each.label == new.label), new)
        self.versions = [each for each in self.versions if each is not first] + [first]
        if promote or not self.lives or self.live().name == new.name:
            self.promote(new.label)
        self._tidy()

    def promote(self, model: str) -> None:
        chosen = self.find(model)
        self.versions = sorted(self.versions, key=lambda each: each is chosen)
        if self.lives[-1:] != [chosen.label]:
            self.lives = [*self.lives[-_STEPS_BACK:], chosen.label]

    def roll_back(self, from_version: str) -> None:
        if from_version and from_version not in (self.live().version, self.live().label):
            raise Rejection(Reason.WRONG_STATE, "from_version", f"the live model is {self.live().label}")
        if len(self.lives) < 2:
            raise Rejection(Reason.WRONG_STATE, "", f"no stored model was live before {self.live().label}")
        self.lives = self.lives[:-1]
        self.promote(self.lives[-1])

    def set_shadow(self, name: str) -> None:
        if name:
            check_name(name)
            self.find(name)
        self.shadow = name

    def remove(self, model: str, pinned: dict[str, str]) -> None:
        """`pinned` gives a shop for each name to which one is pinned."""
        chosen = self.find(model)
        if "@" not in model or chosen is self.current()[chosen.name]:
            if chosen.name == self.live().name:
                raise Rejection(Reason.WRONG_STATE, "model", f"{chosen.label} is live; promote another first")
            if chosen.name == self.shadow:
                raise Rejection(Reason.WRONG_STATE, "model", f"{chosen.label} is the shadow; stop that first")
            if chosen.name in pinned:
                raise Rejection(Reason.WRONG_STATE, "model", f"shop {quoted(pinned[chosen.name])} is pinned to it")
        self.versions = [v for v in self.versions if v is not chosen and ("@" in model or v.name != chosen.name)]
        labels = {each.label for each in self.versions}
        left = [label for label in self.lives if label in labels]
        self.lives = [label for label, following in zip(left, [*left[1:], ""], strict=True) if label != following]

    def _tidy(self) -> None:
        keep = {each.label for each in (*self.current().values(), *self.versions[-_STEPS_BACK:])} | set(self.lives)
        self.versions = [each for each in self.versions if each.label in keep]


class UnknownModel(Rejection):
    """No stored model has that name or version."""


def check_name(name: str) -> None:
    """Refuse a name that could not be written after "policy:" or before "@"."""
    if not _NAME.fullmatch(name):
        raise Rejection(Reason.INVALID, "name", f'{quoted(name)} is not 1 to 64 letters, digits, ".", "_" and "-"')
