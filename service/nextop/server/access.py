"""Bearer tokens, and what each may do."""

import hashlib
import re
import tomllib
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any

from nextop.errors import InputError
from nextop.shop.model.rejection import Reason, Rejection, quoted

_TOKEN = re.compile(r"[!-~]{16,}")


class Role(IntEnum):
    """Each includes those before it."""

    READ = 1
    SEND = 2
    ADMIN = 3


@dataclass(frozen=True, slots=True)
class Grant:
    """What a caller may do, and in which shops. A name that ends in * covers every id that begins so."""

    name: str
    role: Role
    shops: tuple[str, ...] = ("*",)

    def covers(self, shop_id: str) -> bool:
        if "*" in self.shops or shop_id in self.shops:
            return True
        return any(each.endswith("*") and shop_id.startswith(each[:-1]) for each in self.shops)

    def require(self, role: Role, shop_id: str | None = None) -> None:
        """Raise a Rejection unless the caller has the role, for that shop if one is named."""
        if self.role < role:
            raise Rejection(Reason.FORBIDDEN, "", f"token {quoted(self.name)} lacks the {role.name.lower()} role")
        if shop_id is not None and not self.covers(shop_id):
            raise Rejection(Reason.FORBIDDEN, "shop_id", f"token {quoted(self.name)} is not for shop {quoted(shop_id)}")


_EVERYTHING = Grant("", Role.ADMIN)


class Access:
    """Without a file of tokens, whoever can connect may do everything. No message quotes the file's values."""

    def __init__(self, tokens: Path | None) -> None:
        self._grants = _read_tokens(tokens) if tokens else None

    def grant(self, token: str) -> Grant | None:
        """What the token allows, if it is known. Hashes are compared, so that timing gives nothing away."""
        return _EVERYTHING if self._grants is None else self._grants.get(_digest(token))


def bearer(authorization: str) -> str:
    """The token in an Authorization header; empty if there is none."""
    scheme, _, token = authorization.strip().partition(" ")
    return token.strip() if scheme.lower() == "bearer" else ""


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


def _read_tokens(path: Path) -> dict[str, Grant]:
    content = path.read_bytes()
    try:
        file = tomllib.loads(content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except UnicodeError:
        raise InputError(f"{path} is not UTF-8; save it in that encoding") from None
    except ValueError as error:
        place = re.search(r" \(at .*\)$", str(error))
        raise InputError(f"{path} is not TOML{place[0] if place else ''}") from None
    if file.keys() != {"tokens"} or not isinstance(file["tokens"], dict) or not file["tokens"]:
        raise InputError(f"{path} needs a [tokens.NAME] table for each token, and nothing else")
    grants: dict[str, Grant] = {}
    for name, table in file["tokens"].items():
        if not isinstance(table, dict):  # its key may well be the secret, so it is not quoted
            raise InputError(f"{path}: each token must be a table, [tokens.NAME], with its secret and its role")
        try:
            digest = _read_digest(table)
            if digest in grants:
                raise ValueError(f"it has the same secret as {quoted(grants[digest].name)}")
            grants[digest] = _read_grant(name, table)
        except ValueError as error:
            raise InputError(f"{path}, token {quoted(name)}: {error}") from None
    return grants


def _read_digest(table: dict[str, Any]) -> str:
    if table.keys() - {"token", "sha256", "role", "shops"}:
        raise ValueError("it may have no keys but token, sha256, role and shops")
    match table.get("token"), table.get("sha256"):
        case str(token), None if _TOKEN.fullmatch(token):
            return _digest(token)
        case None, str(digest) if re.fullmatch("[0-9a-fA-F]{64}", digest) and digest.lower() != _digest(""):
            return digest.lower()
    raise ValueError("give either token (16 or more ASCII characters, no spaces) or sha256 (its hash, in hexadecimal)")


def _read_grant(name: str, table: dict[str, Any]) -> Grant:
    role = Role.__members__.get(str(table.get("role")).upper())
    if role is None:
        raise ValueError('role must be "read", "send" or "admin"')
    if role is Role.ADMIN and "shops" in table:
        raise ValueError("an admin token covers every shop; leave shops out")
    shops = table.get("shops", None if role is Role.SEND else ["*"])
    if not isinstance(shops, list) or not shops or not all(isinstance(shop, str) for shop in shops):
        raise ValueError('shops must list the shops that it is for, such as ["plant-1"], or ["*"] for all')
    return Grant(name, role, tuple(shops))
