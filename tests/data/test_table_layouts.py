"""DataFrames and open files, headings in several rows, and uploads."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import CASES

import fishlib as fl
from fishlib.ui._formats import STOCK, YEAR_MENU
from fishlib.ui._upload import Upload

TABLE = pd.DataFrame({"catch": [12.0, 23, 18], "cpue": [8.1, 7.4, 6.9]}, [1990, 1991, 1992])
ROWS = TABLE.to_csv(header=False)
PLAIN = f"year,catch,cpue\n{ROWS}"


def read(text, **options):
    return fl.read_stock(io.StringIO(text), **options)


def assert_plain(stock):
    assert_allclose(stock.to_frame().reset_index(), TABLE.reset_index())


@pytest.mark.parametrize(
    "source",
    [
        TABLE,
        TABLE.reset_index(names="Year"),
        TABLE.convert_dtypes(),
        TABLE.set_axis(pd.date_range("1990", periods=3, freq="YS")),
        [TABLE["catch"], TABLE["cpue"][::-1]],
        io.StringIO(PLAIN),
        io.BytesIO(PLAIN.encode("utf-16")),
    ],
)
def test_frames_and_open_files_can_be_read_twice(source):
    assert_plain(fl.read_stock(source))
    assert_plain(fl.read_stock(source))


def test_an_open_workbook_gives_its_name():
    with (CASES / "tables/merged_head.xlsx").open("rb") as file:
        assert fl.read_stock(file).name == "merged_head"


def test_a_stock_with_cvs_and_times_reads_back():
    witch = fl.load("witch_flounder")
    timing = {"spring": 0.3, "autumn": 1.0, "lpue": 0.0}
    stock = fl.Stock(witch.catch.iloc[:-1], witch.indices, witch.cv, timing=timing)
    for source in (stock.to_frame(), io.StringIO(stock.to_frame().to_csv())):
        again = fl.read_stock(source)
        pd.testing.assert_frame_equal(again.to_frame(), stock.to_frame())
        assert again.timing.to_dict() == timing


@pytest.mark.parametrize(
    ("headings", "unit"),
    [
        ("Year,Catch,CPUE\n,('000 t),(kg/h)", "'000 t"),
        ("Year,Catch,CPUE\nUnits,tonnes,kg per hour", "tonnes"),
        (",Catch,Survey\nYear,t,Index", "t"),
        ("Year,Total,Survey\n,catch,index\n,kt,", "kt"),
        ("Year,Catch*,CPUE¹", ""),
    ],
)
def test_headings_in_several_rows(headings, unit):
    assert_plain(stock := read(f"{headings}\n{ROWS}"))
    assert stock.unit == unit


@pytest.mark.parametrize(
    "text",
    [
        f"Year,SSB,Recruitment\n,,Age 2\n,kt,millions\n{ROWS}",
        f"Year,SSB_kt,Recruits_age2_millions\n{ROWS}",
        f"Year,SSB ('000 t),R (age 2; 10^6)\n{ROWS}",
        "Year,Year class,SSB (kt),R (millions)\n1990,1988,12,8.1\n1991,1989,23,7.4\n1992,1990,18,6.9",
    ],
)
def test_the_age_and_units_of_recruits_however_they_are_written(text):
    stock = fl.read_recruitment(io.StringIO(text))
    assert (stock.recruit_age, stock.unit, stock.recruit_unit) == (2, "kt", "millions")
    assert stock.pairs.to_numpy().tolist() == [[12, 6.9]]


def test_any_language_can_be_read_with_options():
    assert_plain(read(f"年,漁獲量,CPUE\n{ROWS}", year="年", catch="漁獲量"))
    with pytest.raises(fl.DataError, match="no column 'Rok'"):
        read(PLAIN, year="Rok")


def test_a_season_may_cross_a_century():
    assert read("year,catch,cpue\n1998-99,1,2\n1999/00,2,3\n2000/2001,3,4").period == "1998–2000"


def test_an_index_is_used_up_to_the_year_after_the_last_catch():
    stock = read(PLAIN + "1993,,5\n1994,,4\n")
    assert stock.indices["cpue"].to_dict() == {**TABLE["cpue"], 1993: 5}
    assert "in 1994 come more than a year after" in stock.notes[0]


@pytest.mark.parametrize("code", ["-99", "-1", "-0.01"])
def test_a_negative_code_in_an_index_is_no_value(code):
    stock = read(PLAIN.replace("7.4", code))
    assert_allclose(stock.indices["cpue"], [8.1, np.nan, 6.9])
    assert "negative in 1991" in stock.notes[0]


def test_a_cv_of_zero_is_no_weight():
    assert_allclose(fl.read_stock(TABLE.assign(cv=[0, 0.2, 0.4])).cv["cpue"], [0.3, 0.2, 0.4])
    stock = fl.read_stock(TABLE.assign(cv=0))
    assert stock.cv.isna().all(axis=None) and "Left out 'cv'" in stock.notes[0]


def test_a_fleets_blank_is_no_catch():
    stock = fl.read_stock(TABLE.assign(line=[np.nan, 1, 2]), catch=["catch", "line"])
    assert stock.catch.tolist() == [12, 24, 20] and "'line' is blank in 1990" in stock.notes[0]


def uploaded(content):
    """The panel, and a function that gives the stock on accepting it, or None if it cannot be."""
    accepted = [None]
    panel = Upload(STOCK, accepted.append)
    file = {"name": "mine.csv", "type": "", "size": 0, "content": memoryview(content)}
    panel.picker.value = [file | {"last_modified": datetime.datetime.now(datetime.UTC)}]

    def accept():
        if not panel._accept.disabled:
            panel._accept.click()
        return accepted[-1]

    return panel, accept


def test_an_upload_takes_a_year_column_fleets_and_a_timing():
    table = TABLE.rename(columns={"catch": "włok"}).assign(sieci=[1, 5, 2])
    panel, accept = uploaded(table.to_csv(index_label="Rok").encode())
    assert accept() is None and "years from the menu" in panel._verdict.value
    panel.menus[YEAR_MENU].value = "Rok"
    panel.menus["Column", "włok"].value = panel.menus["Column", "sieci"].value = "catch"
    panel.menus["Timing of", "cpue"].value = "0.75"
    stock = accept()
    assert stock.catch.tolist() == [13, 28, 20] and stock.timing.to_dict() == {"cpue": 0.75}


def test_an_upload_waits_for_a_doubt_to_be_settled():
    panel, accept = uploaded((CASES / "tables/land_discarded.csv").read_bytes())
    assert accept() is None and "discarded" in panel._verdict.value
    panel.menus["Column", "discarded"].value = "catch"
    assert accept().catch[1990] == 1500


@pytest.mark.parametrize("name", ["time_column", "log_se", "records_column"])
def test_an_upload_is_read_as_the_file_is(name):
    path = CASES / "catch_and_index" / f"{name}.csv"
    stock, expected = uploaded(path.read_bytes())[1](), fl.read_stock(path)
    assert stock.to_frame().equals(expected.to_frame()) and stock.notes == expected.notes
