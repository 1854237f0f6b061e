"""The --models folder: NAME.onnx is the model NAME."""

import asyncio
from pathlib import Path

from nextop.errors import InputError
from nextop.models.model import ModelError, read_content
from nextop.models.registry import Registry
from nextop.shop.rejection import Rejection

Signature = tuple[int, int, int, int]


class Folder:
    """Polled, as change notices miss network mounts and the symlink swap of a Kubernetes volume."""

    def __init__(self, path: Path, registry: Registry) -> None:
        if not path.is_dir():
            raise InputError(f"--models: {path} is not a folder")
        self._path, self._registry = path, registry
        self._seen: dict[Path, Signature] | None = None
        self._tried: dict[Path, Signature] = {}

    async def scan(self) -> None:
        """Import each file that has changed and then held still for one scan; on the first scan, each file."""
        found = await asyncio.to_thread(self._signatures)
        first, before = self._seen is None, self._seen
        self._seen = found
        for file, signature in found.items():
            if signature != self._tried.get(file) and (before is None or signature == before.get(file)):
                await self._import(file, replaced=not first and file in self._tried)
                self._tried[file] = signature

    async def _import(self, file: Path, replaced: bool) -> None:
        try:
            await self._registry.import_file(file.stem, await asyncio.to_thread(read_content, file), replaced)
        except ModelError:
            pass  # the registry has reported it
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
