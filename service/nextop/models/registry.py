"""The models that a server has loaded, kept in step with the store's catalog."""

import asyncio
import copy
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import structlog

from nextop.journal.errors import Conflict, Damaged, Unavailable
from nextop.journal.store import Store
from nextop.models.catalog import Catalog, Version, check_name
from nextop.models.model import Model, ModelError, shipped_content, shipped_model, version_of
from nextop.models.stored import read_catalog, read_model_file, write_catalog
from nextop.models.trial import try_out
from nextop.shop.model.rejection import Rejection

log = structlog.get_logger()

_ATTEMPTS = 10


class Serving(NamedTuple):
    """Warm models. A swap replaces the whole tuple, and a request keeps the one that it began with."""

    live: Model
    shadow: Model | None
    named: dict[str, Model]


class Registry:
    """Every change goes to the store first. `on_failure` is called once for each model that is refused."""

    def __init__(self, store: Store, on_failure: Callable[[], None]) -> None:
        self.catalog, self.serving = Catalog(), Serving(shipped_model(), None, {})
        self._store, self._on_failure, self._revision = store, on_failure, 0
        self._changing = asyncio.Lock()
        self._loader = ThreadPoolExecutor(1, "model-loader")  # one thread, so one arena of the allocator

    async def start(self) -> None:
        """A new store begins with the shipped model, live as "default". A later release's arrives as "shipped"."""
        await self.refresh()
        content = shipped_content()
        if not any(label.endswith(f"@{version_of(content)}") for label in self.catalog.imported):
            try:
                await self.import_file("shipped" if self.catalog.lives else "default", content)
            except Rejection as error:  # a full catalog must not keep the server from starting
                self.refuse(f"the shipped model: {error}")

    async def refresh(self) -> None:
        """Take over what other replicas have changed."""
        async with self._changing:
            await self._refresh()

    async def push(self, name: str, content: bytes, promote: bool) -> Version:
        """Check a model and store it."""
        model, version = await self._check(name, content)
        await self.change(lambda catalog: catalog.add(version, promote), model, content)
        return self.catalog.find(version.label)

    async def import_file(self, name: str, content: bytes, replaced: bool = False) -> None:
        """Store a file once, so that neither a restart nor another replica undoes a rollback.

        A file that has just `replaced` another is taken even if it was imported before that other.
        """
        label = f"{name}@{version_of(content)}"

        def is_known(catalog: Catalog) -> bool:
            labels = catalog.imports(name)
            return label in (labels[-1:] if replaced else labels)

        def add(catalog: Catalog) -> None:
            if not is_known(catalog):
                catalog.note_import(version)
                catalog.add(version, promote=name == "default")

        if not is_known(self.catalog):
            model, version = await self._check(name, content)
            await self.change(add, model, content)

    async def change(self, edit: Callable[[Catalog], None], model: Model | None = None, content: bytes = b"") -> None:
        """Edit the latest catalog, store it, and serve by it. An edit may add `model`, whose file is `content`."""
        files = {model.version: content} if model else {}
        async with self._changing:
            for _ in range(_ATTEMPTS):
                await self._refresh()
                edited = copy.copy(self.catalog)
                edit(edited)
                if edited == self.catalog and (model is None or self._serves(model)):
                    return
                serving = await self._warm(edited, model)
                if edited.lives[-1:] != self.catalog.lives[-1:] and serving.live.version != edited.live().version:
                    raise ModelError(edited.live().name, "this server cannot load the stored file; its log says why")
                try:
                    await write_catalog(self._store, self._revision + 1, self.catalog, edited, files)
                except Conflict:
                    continue
                return self._adopt(self._revision + 1, edited, serving)
        raise Unavailable("other replicas keep changing the models")

    def refuse(self, cause: str) -> None:
        """Count and log a model that will not serve."""
        self._on_failure()
        log.error("model refused", cause=cause)

    def _serves(self, model: Model) -> bool:
        return any(each.version == model.version for each in self.serving.named.values())

    async def _refresh(self) -> None:
        if latest := await read_catalog(self._store, self._revision):
            self._adopt(*latest, await self._warm(latest[1]))

    def _adopt(self, revision: int, catalog: Catalog, serving: Serving) -> None:
        self._revision, self.catalog, self.serving = revision, catalog, serving
        log.info("models changed", live=serving.live.name, version=serving.live.version, shadow=catalog.shadow)

    async def _warm(self, catalog: Catalog, new: Model | None = None) -> Serving:
        """Load what the catalog needs. Where that fails, the name's present model goes on until the next change."""
        loaded = {model.version: model for model in (*self.serving.named.values(), new) if model}
        named = {}
        for name, wanted in catalog.current().items():
            if wanted.version not in loaded:
                try:
                    loaded[wanted.version] = await self._load(name, await read_model_file(self._store, wanted.version))
                except (ModelError, Damaged) as error:
                    self.refuse(str(error))
            if model := loaded.get(wanted.version) or self.serving.named.get(name):
                named[name] = model.renamed(name)
        return Serving(named.get(catalog.live().name, self.serving.live), named.get(catalog.shadow), named)

    async def _check(self, name: str, content: bytes) -> tuple[Model, Version]:
        check_name(name)
        try:
            model = await self._load(name, content)
        except ModelError as error:
            self.refuse(str(error))
            raise
        facts = len(content), model.observer.name, model.rules, model.training[:4000]
        return model, Version(name, model.version, int(time.time()), *facts)

    async def _load(self, name: str, content: bytes) -> Model:
        def load() -> Model:
            model = Model(content, name)
            try_out(model)
            return model

        return await asyncio.get_running_loop().run_in_executor(self._loader, load)
