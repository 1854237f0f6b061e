"""The --models folder: NAME.onnx is the model NAME."""

import asyncio
from contextlib import suppress
from pathlib import Path

from nextop.errors import InputError
from nextop.models.model import ModelError, read_content, version_of
from nextop.models.registry import Registry
from nextop.shop.model.rejection import Rejection

Signature = tuple[int, int, int, int]


class Folder:
    """Polled, as change notices miss network mounts and the symlink swap of a Kubernetes volume."""

    def __init__(self, path: Path, registry: Registry) -> None:
        if not path.is_dir():
            raise InputError(f"--models: {path} is not a folder")
        self._path, self._registry = path, registry
        self._seen: dict[Path, Signature] | None = None
        self._tried: dict[Path, Signature] = {}
        self._versions: dict[Path, str] = {}  # of what each file held when it was last tried

    async def scan(self) -> None:
        """Import each file that has changed and then held still for one scan; on the first scan, each file."""
        found = await asyncio.to_thread(self._signatures)
        before, self._seen = found if self._seen is None else self._seen, found
        for file, signature in found.items():
            if signature == before.get(file) and signature != self._tried.get(file):
                await self._import(file)
                self._tried[file] = signature

    async def _import(self, file: Path) -> None:
        try:
            content = await asyncio.to_thread(read_content, file)
            version = await asyncio.to_thread(version_of, content)
            if version != self._versions.get(file):  # a volume's swap renews all its files, changed or not
                with suppress(ModelError):  # the registry has reported it
                    await self._registry.import_file(file.stem, content, replaced=file in self._versions)
                self._versions[file] = version
        except (OSError, Rejection) as error:
            self._registry.refuse(f"{file}: {error}")

    def _signatures(self) -> dict[Path, Signature]:
        signatures = {}
        for file in sorted(self._path.glob("[!.]*.[oO][nN][nN][xX]")):
            try:
                if file.is_file():
                    status = file.stat()
                    signatures[file] = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
            except OSError:
                continue  # it went away meanwhile
        return signatures
