"""Model files and their catalog in the store."""

from nextop.journal.database import Statement
from nextop.journal.encoding import pack, unpack
from nextop.journal.errors import Damaged
from nextop.journal.store import Store
from nextop.models.catalog import Catalog
from nextop.models.model import version_of


async def read_catalog(store: Store, known: int = 0) -> tuple[int, Catalog] | None:
    """The latest catalog with its revision, unless that is the one already known."""
    query = "SELECT revision, catalog FROM nextop_catalog WHERE revision > ? ORDER BY 1 DESC LIMIT 1"
    for revision, catalog in await store.read(query, known):
        return revision, unpack(catalog, Catalog, "the catalog of models")
    return None


async def write_catalog(store: Store, revision: int, old: Catalog, new: Catalog, files: dict[str, bytes]) -> None:
    """Store the next revision, with the `files` that it adds, by version; a Conflict if another replica was quicker."""
    # Old revisions keep their rows, so that a stale replica's number is always taken.
    statements: list[Statement] = [
        ("INSERT INTO nextop_catalog VALUES (?, ?)", (revision, pack(new))),
        ("UPDATE nextop_catalog SET catalog = NULL WHERE revision = ?", (revision - 1,)),
    ]
    before, after = ({each.version for each in catalog.versions} for catalog in (old, new))
    # Pushing a model again mends a damaged copy.
    put = "INSERT INTO nextop_models VALUES (?, ?) ON CONFLICT (version) DO UPDATE SET content = excluded.content"
    statements += [(put, (version, content)) for version, content in files.items() if version in after]
    statements += [("DELETE FROM nextop_models WHERE version = ?", (version,)) for version in before - after]
    await store.write(statements)


async def read_model_file(store: Store, version: str) -> bytes:
    """A stored model's file."""
    for (content,) in await store.read("SELECT content FROM nextop_models WHERE version = ?", version):
        if version_of(content) == version:
            return bytes(content)
    raise Damaged(f"the file of model version {version} is missing or changed")
