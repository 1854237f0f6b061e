"""A shop's history as JSON lines."""

import json
import os
import secrets
from collections.abc import Iterable, Iterator
from pathlib import Path

from google.protobuf.json_format import MessageToDict

from nextop.errors import InputError
from nextop_client.client import Client

_FORMAT = {"format": "nextop.shop", "version": 1}


def export_lines(client: Client, shop_id: str) -> Iterator[str]:
    """Each ExportShopResponse in protobuf's JSON mapping; the first also names the format."""
    for message in client.export_shop(shop_id):
        record = MessageToDict(message, preserving_proto_field_name=True)
        yield json.dumps(_FORMAT | record if message.HasField("shop") else record, separators=(",", ":")) + "\n"


def write_whole(path: Path, lines: Iterable[str]) -> int:
    """Replace the file once all lines are on disk, and return their number."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: it is not a plain file; leave --out out to write to standard output")
    target = path.resolve()
    partial = target.with_name(f".nextop-{secrets.token_hex(4)}.partial")
    try:
        with partial.open("x", encoding="utf-8", newline="") as file:
            if target.exists():
                partial.chmod(target.stat().st_mode)
            written = sum(bool(file.write(line)) for line in lines)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror})") from None
    finally:
        if partial.exists():
            partial.unlink()
    return written
