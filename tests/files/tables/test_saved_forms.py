import codecs

import pytest

CLEAN = "job,operation,machine,duration\nMüller 1,1,Fräse,12.5\nMüller 1,2,Säge,1250\nB,1,Säge,3\n"
JOBS = {"Müller 1": [{"Fräse": 12.5}, {"Säge": 1250}], "B": [{"Säge": 3}]}
SEMICOLONS = CLEAN.replace(",", ";")
HEADER, _, BODY = CLEAN.partition("\n")

FORMS = {
    "a byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "big-endian UTF-16": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "a Windows code page": CLEAN.encode("cp1252"),
    "one letter in a code page": CLEAN.encode().replace("ü".encode(), b"\xfc", 1),
    "accents as two characters": CLEAN.replace("ä", "a\u0308", 2),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": SEMICOLONS.replace(".", ","),
    "thousands": SEMICOLONS.replace(".", ",").replace("1250", "1.250"),
    "Swiss thousands": SEMICOLONS.replace("1250", "1'250"),
    "quoted decimal commas": CLEAN.replace("12.5", '"12,5"'),
    "full-width digits": CLEAN.replace("12.5", "１２．５"),
    "a sep= line": "sep=;\n" + SEMICOLONS,
    "spaces between the cells": CLEAN.replace(",", "   ").replace("Müller 1", '"Müller 1"'),
    "spaces around the cells": CLEAN.replace(",", " ,\xa0"),
    "capitals and spaces in the header": " JOB , Operation,MACHINE ,Duration\n" + BODY,
    "a title": "Open orders, week 10\nPlant 2\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "a separator at each row's end": CLEAN.replace("\n", ",\n"),
    "an index column": "".join(f"{n or ''},{row}\n" for n, row in enumerate(CLEAN.splitlines())),
    "a ruled report": "".join(f"|{row.replace(',', ' | ')}|\n|---|---|---|---|\n" for row in CLEAN.splitlines()),
    "the header on each page": CLEAN.replace("B,", f"Page 2\n{HEADER}\nB,"),
    "subtotals": CLEAN.replace("B,", "Müller 1 Total,,,1262.5\nB,") + "B Total,,,3\nGrand Total,,,1265.5\n",
    "a total under each column of numbers": CLEAN + "Total,4,,1265.5\n",
    "a bare sum": CLEAN + ",,,1265.5\n",
    "a count of rows": CLEAN + "\n(3 rows affected)\n",
    "a row of units": f"{HEADER}\n-,-,-,[min]\n{BODY}",
    "names kept as text by a formula": CLEAN.replace("B,", '="B",'),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_table_reads_the_same_with(desk, form):
    assert desk.routes(FORMS[form]) == JOBS


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("a title", 'ignored "Open orders week 10" and 1 more rows above the header in row 4'),
        ("subtotals", 'row 4: ignored "Müller 1 Total 1262.5", which is a total or a remark, and 2 more'),
        ("a Windows code page", 'read as cp1252; if "Müller" looks wrong, give --encoding'),
    ],
)
def test_what_is_dropped_or_assumed_is_said_once(desk, form, note):
    desk.read(FORMS[form])
    assert (len(desk.notes), desk.noted(note)) == (1, 1)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Токарный станок", "cp1251"), ("マシニングセンタ", "cp932"), ("Łódź tokarka", "cp1250")]
)
def test_an_encoding_can_be_named(desk, name, encoding):
    assert desk.routes(f"job,machine,duration\nA,{name},5\n".encode(encoding), encoding=encoding) == {"A": [{name: 5}]}


def test_ids_saved_as_real_numbers_lose_their_point_but_sub_jobs_keep_theirs(desk):
    assert desk.routes("job,machine,duration\n4101.0,7.0,5.0\n") == {"4101": [{"7": 5}]}
    assert list(desk.routes("job,machine,duration\n4101.0,M,5\n4101.1,M,5\n")) == ["4101.0", "4101.1"]


def test_jobs_named_like_totals_or_remarks_stay(desk):
    assert list(desk.routes("job,machine,duration\nTotal,M,5\nPage 2,M,5\nSum total,M,5\n")) == [
        "Total",
        "Page 2",
        "Sum total",
    ]
    assert list(desk.routes("job,operation,M1,M2\nSum,1,5,6\nB,1,2,\n")) == ["Sum", "B"]


def test_a_first_row_without_digits_is_not_taken_for_units(desk):
    assert 'row 2: duration "h"' in desk.refusal("job,machine,duration\nA,Mill,h\nB,Mill,5\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("<html><table><tr><td>job</td></tr></table></html>", "this is HTML, XML or JSON"),
        ('[{"job": "A", "machine": "M", "duration": 5}]', "this is HTML, XML or JSON"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "neither text nor xlsx"),
        ("job machine duration family\nA Lathe 1 5 steel\n", "row 2: 5 cells under 4 headers; put commas or tabs"),
    ],
)
def test_what_is_no_table_is_refused(desk, content, message):
    assert message in desk.refusal(content)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("锯床 铣床", "gbk"),
        ("Пила Токарный", "cp1251"),
        ("선반 밀링 연삭기", "cp949"),
        ("Łódź Piła", "cp1250"),
        ("Fräse Säge", "cp850"),
    ],
)
def test_a_code_page_is_told_from_the_names_alone(desk, names, encoding):
    table = "job,machine,duration\n" + "".join(f"A,{name},5\n" for name in names.split())
    assert desk.routes(table.encode(encoding)) == {"A": [{name: 5} for name in names.split()]}
