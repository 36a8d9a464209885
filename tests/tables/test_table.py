import numpy as np
import pytest

from seafmu import InputError, SeafmuWarning
from seafmu.model import Table

PLAIN = "Speed [m/s],Force [N]\n0.5,-8.25\n1,1234.5\n"
EUROPEAN = PLAIN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return Table.read(tmp_path / "t.csv", **options)

    return read


FORMS = {
    "plain": PLAIN,
    "semicolons": PLAIN.replace(",", ";"),
    "tabs": PLAIN.replace(",", "\t"),
    "decimal commas": EUROPEAN,
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": 'Speed [m/s],Force [N]\n"0,5","-8,25"\n1,"1234,5"\n',
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": PLAIN.encode("utf-16-be"),
    "stated code page": ("# encoding=cp1251\nБуксировка\n" + EUROPEAN).encode("cp1251"),
    "columns of spaces": "Speed [m/s]   Force [N]\n  0.50   -8.25\n  1   1234.5\n",
    "spelt out": PLAIN.replace("[m/s]", "(metres per second)").replace("[N]", "[Newtons]"),
    "capitals": PLAIN.replace("m/s", "M/S"),
    "title": "Towing, run 3; calm\n\n" + PLAIN,
    "padded title": "Towing;\n;\n" + EUROPEAN,
    "facts above": "Towing\nRun,3\nTemperature,4.5\n\n" + PLAIN,
    "empty rows": "\n" + PLAIN.replace("\n", "\n,\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in PLAIN.splitlines()),
    "round brackets": PLAIN.replace("[", "(").replace("]", ")"),
    "row of units": "Speed,Force\nm/s,N\n0.5,-8.25\n1,1234.5\n",
    "units in cells": "Speed,Force\n0.5 m/s,-8.25N\n1 m/s,1234.5 N\n",
    "wide brackets": PLAIN.replace("[", "（").replace("]", "）"),
    "dash under a unit": PLAIN.replace("\n", "\n-,N\n", 1),
    "spaces": PLAIN.replace(",", " , "),
    "excel's hint": "sep=;\n" + EUROPEAN,
    "typography": EUROPEAN.replace("-", "−").replace("1234", "1\u202f234"),
    "thousands": EUROPEAN.replace("1234", "1.234"),
    "comments": "# " + PLAIN.replace("\n", "\n# checked\n"),
    "footer": PLAIN + "\nMeasured in the small tank\n",
    "header twice": PLAIN.replace("\n1,", "\nSpeed [m/s],Force [N]\n1,"),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_every_way_of_saving_gives_the_same_table(read, form):
    table = read(FORMS[form])
    assert [(column.name, column.unit) for column in table.columns] == [("Speed", "m/s"), ("Force", "N")]
    assert [table.numbers(name).tolist() for name in ("speed", "Force [N]")] == [[0.5, 1], [-8.25, 1234.5]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a;b\n1;1,234\n2;5\n", "line 2, column 'b': '1,234' is ambiguous: the comma may mark decimals or thousands"),
        ("a\tb\n1\t1.234\n", "'1.234' is ambiguous"),
        ("a;b\n0,5;1.234\n", "'1.234' is ambiguous"),
        ("a;b\n1;0.5\n2;0,5\n", "line 3.*one decimal mark"),
        ("a,b\n0,5,1,5\n1,5,2,5\n", "line 2: this row has 4 cells.*decimal commas"),
        ("a,b\n1,2\n1,2\n3,4,5\n", "line 4: this row has 3 cells"),
        ("1,2\n3,4\n", "line 1: the numbers have no header"),
        ("a,b [kN]\n1,12 N\n", "in both kN and N"),
        ("a,b (KN)\n1,12\n", "'KN' is ambiguous: it may be 'kn' or 'kN'"),
        ("b\n0,5\n1,5\n", "one column only"),
        ("a,b\n1,12 N\n2,3 kN\n", "'12 N' is not a number. A unit belongs in the header"),
        ("a,b\n1,2\n2,#DIV/0!\n", "line 3.*not a number"),
        ("a,b\n1,1e999\n", "too large"),
        ('a,b\n1,2\n2,"3\n3,4\n4,5\n', "line 3: a quotation mark is not closed"),
        ("b,b\n1,2\n", "2 columns are called 'b'"),
        ("a,bb\n1,2\n", "no column 'b'. Did you mean 'bb'"),
        ("a,b [kip]\n1,2\n", "column 'b': unknown unit 'kip'"),
        ("a\n1\n", "found no table"),
        ("a b c\n1 2 3\n4 5\n", "line 3: spaces divide this row into 2 cells"),
        ("", "found no table"),
        (b"PK\x03\x04\x00\x00\x00\x00\xff", "not text"),
    ],
)
def test_it_says_why_it_cannot_read(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content).in_si("b")


def test_the_decimal_mark_can_be_stated(read):
    assert read("a;b\n1;1,234\n", decimal="comma").numbers("b") == [1.234]
    assert read("decimal=point\na;b\n1;1,234\n").numbers("b") == [1234]
    assert read("a;b\n0,5;1,234\n").numbers("b") == [1.234]
    assert read("a,b\n1,1.234\n").numbers("b") == [1.234]


def test_gaps_remarks_and_totals(read):
    with pytest.warns(SeafmuWarning, match="line 6: 'Total' is taken for a footer"):
        table = read("Tank test\nrun,n [rpm],note (day 2),q[1]\nA,60,good,1\nB,,,2\nC,n/a,late,3\nTotal,60,,6\n")
    assert (table.title, table.lines) == ("Tank test", [3, 4, 5])
    assert [column.name for column in table.columns] == ["run", "n", "note (day 2)", "q[1]"]
    np.testing.assert_allclose(table.in_si("n"), [2 * np.pi, np.nan, np.nan])


def test_a_guessed_code_page_is_named(read):
    with pytest.warns(SeafmuWarning, match="line 1: .*Windows-1252, which gives 'Måling'"):
        assert read(("Måling – 4 °C\n" + EUROPEAN).encode("cp1252")).numbers("force").tolist() == [-8.25, 1234.5]
    with pytest.raises(InputError, match="encoding 'klingon'"):
        read(("encoding=klingon\nMåling\n" + EUROPEAN).encode("cp1252"))
