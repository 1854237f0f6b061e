import hashlib

import pytest

from nextop.errors import InputError
from nextop.server.access import Access, Grant, Role

SECRET = "s3cr3t-0123456789"
GOOD = f'[tokens.mes]\ntoken = "{SECRET}"\nrole = "send"\nshops = ["Zürich"]\n'


def access(tmp_path, content):
    (tmp_path / "tokens.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Access(tmp_path / "tokens.toml")


@pytest.mark.parametrize(
    "content",
    [
        GOOD,
        GOOD.replace("\n", "\r\n").encode("utf-8-sig"),
        GOOD.encode("utf-16"),
        GOOD.replace('"send"', '"Send"'),
        GOOD.replace(f'token = "{SECRET}"', f'sha256 = "{hashlib.sha256(SECRET.encode()).hexdigest().upper()}"'),
    ],
    ids=["plain", "notepad", "powershell", "capital", "hash"],
)
def test_a_file_as_people_save_it_gives_the_same_grant(tmp_path, content):
    tokens = access(tmp_path, content)
    assert tokens.grant(SECRET) == Grant("mes", Role.SEND, ("Zürich",))
    assert (
        tokens.grant("")
        is tokens.grant(SECRET[:-1])
        is tokens.grant(hashlib.sha256(SECRET.encode()).hexdigest())
        is None
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "needs a [tokens.NAME] table"),
        (SECRET, "is not TOML"),
        (GOOD.replace(f'"{SECRET}"', SECRET), "is not TOML (at line 2"),
        (GOOD.encode("cp1252"), "is not UTF-8"),
        (GOOD.replace(SECRET, "s3cr3t"), "16 or more"),
        (GOOD.replace("token =", "sha256 ="), "its hash"),
        (GOOD.replace(f'token = "{SECRET}"', f'sha256 = "{hashlib.sha256().hexdigest()}"'), "its hash"),
        (GOOD.replace('"send"', f'"{SECRET}"'), "role must be"),
        (GOOD.replace("shops", "shop"), "no keys but"),
        (GOOD.replace('shops = ["Zürich"]', ""), "shops must list"),
        (GOOD.replace('["Zürich"]', '"Zürich"'), "shops must list"),
        (GOOD.replace('"send"', '"admin"'), "covers every shop"),
        (GOOD + GOOD.replace("mes", "twin"), 'the same secret as "mes"'),
        (f'[tokens]\n{SECRET} = "admin"', "must be a table"),
    ],
)
def test_a_bad_file_is_refused_without_quoting_a_secret(tmp_path, content, cause):
    with pytest.raises(InputError) as caught:
        access(tmp_path, content)
    assert cause in str(caught.value)
    assert "tokens.toml" in str(caught.value) and "s3cr3t" not in str(caught.value).replace(str(tmp_path), "")


def test_a_star_covers_the_ids_that_begin_so():
    grant = Grant("", Role.READ, ("plant-*", "lab"))
    assert [grant.covers(shop) for shop in ("plant-1", "plant", "lab", "lab-2")] == [True, False, True, False]
