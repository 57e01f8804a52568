import json
import zipfile

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import waxwatch
from support import reference
from support.layouts import LAYOUTS, POINTS, TIDY, lines
from support.sites import write_site
from waxwatch.fleet.emulate.trace import read_trace
from waxwatch.lab.files import sheets
from waxwatch.lab.files.names import temperature_in


@pytest.fixture
def read(cli, tmp_path):
    def run(content, *options, name="lab.csv", encoding="utf-8"):
        if content is not None:
            (tmp_path / name).write_bytes(
                content if isinstance(content, bytes) else content.encode(encoding)
            )
        code, output, error = cli("read", name, "--json", *options)
        if code:
            assert (code, output) == (2, "")
            return error
        result = json.loads(output)
        keys = ("temperature_k", "shear_rate_1_s", "viscosity_mpa_s")
        return result | {"points": [tuple(row[key] for key in keys) for row in result["rows"]]}

    return run


def same(result, points=POINTS):
    assert not isinstance(result, str), result
    assert np.array(sorted(result["points"]), float) == pytest.approx(
        np.array(sorted(points), float), nan_ok=True
    )
    return True


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(read, name):
    result = read(LAYOUTS[name])
    assert same(result)
    assert result["skipped"] == []


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "mac_roman", "cp850"]
)
@pytest.mark.parametrize("end", ["\r\n", "\r"], ids=["crlf", "cr"])
def test_encodings_and_line_ends(read, encoding, end):
    assert same(read(LAYOUTS["rheoplus, german"].replace("\n", end), encoding=encoding))


def test_a_workbook_with_a_sheet_for_each_temperature(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes", "nothing here"])
    for celsius, rows in ((20, POINTS[:2]), (30, POINTS[2:])):
        sheet = book.create_sheet(f"crude {celsius}C")
        for row in [
            [],
            [None, "Shear rate (1/s)", "Viscosity (cP)"],
            *([None, g, str(mu)] for _, g, mu in rows),
        ]:
            sheet.append(row)
    book.save(tmp_path / "lab.xlsx")
    result = read(None, name="lab.xlsx")
    assert same(result)
    assert [row["line"] for row in result["rows"]] == [3, 4, 3, 4]
    assert "inferred from names: 20 C from 'crude 20C'" in result["notes"][0]
    assert same(read(None, "--test", "30c", name="lab.xlsx"), POINTS[2:])


@pytest.mark.parametrize(
    ("name", "celsius"),
    {
        "Curve-LO70C": 70,
        "Curve-75C": 75,
        "crude -5 °C": -5,
        "run_12,5C_b": 12.5,
        "at 104F": 40,
        "300K": 26.85,
    }.items(),
)
def test_temperatures_in_names(name, celsius):
    assert temperature_in(name) == pytest.approx(273.15 + celsius)


@pytest.mark.parametrize(
    "name", ["ramp 20-80C", "80C to 20C", "50CP oil", "C20", "10K cycles", "WAT 32 C", "2 C/min"]
)
def test_names_that_give_no_temperature(name):
    assert temperature_in(name) is None


@pytest.mark.parametrize(
    ("content", "question", "answer"),
    [
        (TIDY.replace(" (mPa.s)", ""), "--unit viscosity=UNIT", ["--unit", "viscosity=cP"]),
        (TIDY.replace("mPa.s", "MPa.s"), "'MPa.s', which is not", ["--unit", "viscosity=mPa.s"]),
        (TIDY.replace("(C)", "(K)"), "Celsius under a kelvin heading", ["--unit", "temperature=C"]),
        (LAYOUTS["stress"].replace("(K)", "(C)"), "kelvins under a Celsius", ["--unit", "temperature=K"]),
        (TIDY.replace("viscosity", "thickness"), "--column", ["--column", "viscosity=thickness"]),
        (LAYOUTS["haake"].replace("τ in Pa", "τ in mPa"), "0.001 times the viscosity", ["--unit", "stress=Pa"]),
        ("T (K),shear rate (1/s),viscosity (cSt)\n" + lines("{k}|{g}|{cst}", ","), "--density", ["--density", "800 kg/m3"]),
        ("T (K),rate (1/s),viscosity (cP),viscosity (P)\n" + lines("{k}|{g}|{mu}|1", ","), "could each be", ["--column", "viscosity=3"]),
        (lines("{k}|{g}|{mu}", ","), "has no header", "--column temperature=1 --column shear-rate=2 --column viscosity=3 --unit temperature=K --unit shear-rate=1/s --unit viscosity=cP".split()),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)  # fmt: skip
def test_each_doubt_is_a_question_with_the_option_that_answers_it(read, content, question, answer):
    assert question in read(content)
    assert same(read(content, *answer))


def test_a_number_that_reads_two_ways_is_a_question(read):
    content = "T (C);viscosity (cP)\n20;1,250\n30;412\n"
    assert "line 2: '1,250' could have a decimal mark or a thousands" in read(content)
    assert read(content, "--decimal", "point")["points"][0] == (293.15, None, 1250)
    assert read(content, "--decimal", "comma")["points"][0] == (293.15, None, 1.25)
    assert read(content + "40,5;90\n")["points"][0][2] == 1.25
    assert "more numbers than the header" in read("T (C),viscosity (cP)\n20,12,5\n")
    assert "both decimal points and decimal commas" in read("T (C);viscosity (cP)\n20;12,5\n30;9.5")
    assert "quotation mark" in read(TIDY.replace("20,100", '20,"100'))


def test_bad_values_are_skipped_by_line_and_reason(read):
    bad = {"20,10,0": "zero", "20,10,-4": "negative", "20,,5": "empty", "20,10,inf": "finite"}
    bad |= {
        "20,10,1e999": "finite",
        "20,10,<5": "'<5'",
        "Mean,55,600": "summary",
        "oops": "no measurement",
    }
    result = read(TIDY + "\n".join(bad))
    assert same(result)
    assert [row["line"] for row in result["skipped"]] == list(range(6, 14))
    for row, reason in zip(result["skipped"], bad.values(), strict=True):
        assert reason in row["reason"]


def test_one_row_whose_stress_disagrees_is_skipped(read):
    result = read(LAYOUTS["haake"] + "1/5;10;30;200;5;5;40\n")
    assert same(result)
    assert "15 times the viscosity" in result["skipped"][0]["reason"]


def test_numbers_under_a_strange_header_are_not_taken_for_the_table_before(read):
    result = read(TIDY + "\ndepth,porosity,age\n1,2,3\n")
    assert same(result)
    assert "not under a header" in result["skipped"][0]["reason"]


def test_oils_ranges_and_several_files(cli, read, tmp_path):
    content = "Oil,T (C),viscosity (cP)\nA,20,50\n,30,30\nB,20,9\n"
    assert [row["oil"] for row in read(content)["rows"]] == ["A", "A", "B"]
    assert read(content, "--oil", "a", "--min-temperature", "25C")["points"] == [(303.15, None, 30)]
    for celsius, rows in ((20, "10,1250.5\n100,800"), (30, "10,412.25\n100,300")):
        (tmp_path / f"oil_{celsius}C.csv").write_text(f"shear rate (1/s),viscosity (cP)\n{rows}")
    assert json.loads(cli("fit", "oil_20C.csv", "oil_30C.csv", "--json")[1])["points"] == 4
    assert "count twice" in cli("fit", "oil_20C.csv", "oil_20C.csv")[2]
    (tmp_path / "oil_20C.csv").rename(tmp_path / "oil.csv")
    assert "--temperature" in cli("fit", "oil.csv")[2]
    assert cli("fit", "oil.csv", "--temperature", "-5C")[0] == 0


def test_limits_are_refused_plainly(read, tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", bytes(3_000_000))
    monkeypatch.setattr(sheets, "UNPACKED_LIMIT_MB", 2)
    assert "unpacks to more than the limit of 2 MB" in read(None, name="bomb.xlsx")
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    assert "limit of 20,000,000 cells" in read(None, name="far.xlsx")
    assert "cannot be read as a workbook" in read((tmp_path / "far.xlsx").read_bytes()[:900])
    assert "limit of 2,000,000 lines" in read("\n" * 2_000_001)
    assert "It is empty" in read("")
    assert "neither text nor a workbook" in read(
        b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256))
    )


@given(
    st.lists(
        st.tuples(st.integers(-300, 1500), st.integers(1, 10**6), st.integers(1, 10**9)),
        min_size=1,
        max_size=8,
    ),
    st.sampled_from(["\t", ";", ",", "|"]),
    st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\xa0"), (".", "'")]),
    st.permutations(range(3)),
    st.integers(0, 4),
)
def test_any_spelling_of_a_table_gives_its_numbers_or_a_question(
    tmp_path_factory, rows, separator, marks, order, places
):
    def spelt(number):
        text = f"{number:,.{places}f}".translate({ord("."): marks[0], ord(","): marks[1]})
        return f'"{text}"' if separator in text else text

    values = [(round(c / 10, places), g / 10**places, mu / 10**places) for c, g, mu in rows]
    table = [
        ["T (C)", "shear rate (1/s)", "viscosity (cP)"],
        *([*map(spelt, row)] for row in values),
    ]
    path = tmp_path_factory.getbasetemp() / "spelt.csv"
    path.write_text("\n".join(separator.join(row[i] for i in order) for row in table), "utf-8")
    try:
        data = waxwatch.read_measurements(path)
    except waxwatch.InputError as question:
        assert "--decimal" in str(question)
        data = waxwatch.read_measurements(path, decimal=marks[0])
    found = np.c_[data.temperature_k - 273.15, data.shear_rate_1_s, data.viscosity_mpa_s]
    if (separator, marks) != (",", (",", ".")):  # there, a lone 1.234 is taken as CSV defines it
        assert found == pytest.approx(np.array(values))


@given(
    st.sampled_from(sorted(LAYOUTS)),
    st.lists(st.tuples(st.integers(0, 400), st.text(max_size=3)), max_size=5),
)
def test_a_damaged_file_gives_measurements_or_an_input_error(tmp_path_factory, name, edits):
    text = LAYOUTS[name]
    for at, new in edits:
        text = text[: at % len(text)] + new + text[at % len(text) + 1 :]
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_bytes(text.encode())
    try:
        assert len(waxwatch.read_measurements(path)) >= 1
    except waxwatch.InputError as error:
        assert str(error).endswith((".", "?"))


def test_traces_and_site_files_take_the_same_variants(tmp_path):
    (tmp_path / "t.csv").write_text(
        "Zeit [min];T [°F];Flow [bbl/d]\r\n0;59;1.000,0\r\n0,5;;0\r\n", "utf-16"
    )
    trace = read_trace(tmp_path / "t.csv")
    assert [*trace.time_s, *trace.temperature_k, *trace.flow_m3_h] == pytest.approx(
        [0, 30, 288.15, np.nan, 6.62447, 0], rel=1e-6, nan_ok=True
    )
    (tmp_path / "t.csv").write_text("time (s),temperature,flow (m3/h)\n0,15,40")
    with pytest.raises(waxwatch.InputError, match="has no unit. Give it in the heading"):
        read_trace(tmp_path / "t.csv")
    site = write_site(tmp_path)
    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / "w.toml").write_bytes(
            site.path.read_text().replace("\n", "\r\n").encode(encoding)
        )
        assert waxwatch.load_site(tmp_path / "w.toml").nodes == site.nodes


EXPORTS = [
    "antonpaar_12tests_utf16.csv",
    "antonpaar_constant_rate_utf16.csv",
    "antonpaar_single_80C_utf16.csv",
    "antonpaar_two_tests.xlsx",
    "trios_flow_curve.xls",
    "trios_multi_technique.txt",
]


@pytest.mark.parametrize("name", EXPORTS)
def test_real_exports(read, name):
    blocks = json.loads(reference("exports/expected.json").read_text("utf-8"))[name]["blocks"]
    result = read(None, name=reference(f"exports/{name}"))
    tables, points = [table for table in result["tables"] if table["rows"]], result["points"]
    assert [table["name"] for table in tables] == [block["block"] for block in blocks]
    for table, block in zip(tables, blocks, strict=True):
        assert table["rows"] == block["rows"] - block["nonpositive_viscosity"]
        own, points = points[: table["rows"]], points[table["rows"] :]
        scale = 1 if "mPa" in block["units"][2] else 1000
        for point, (celsius, rate, viscosity) in (
            (own[0], block["first"]),
            (own[-1], block["last"]),
        ):
            if viscosity > 0:
                assert point[1:] == pytest.approx((rate, viscosity * scale))
                assert celsius is None or point[0] == pytest.approx(celsius + 273.15)
    reasons = [row["reason"] for row in result["skipped"]]
    assert sum("negative" in reason for reason in reasons) == sum(
        b["nonpositive_viscosity"] for b in blocks
    )
    assert sum("oscillation step" in reason for reason in reasons) == 2 * name.endswith(".txt")


def test_the_anton_paar_sample_from_its_noise_to_a_fit(cli):
    path = reference("exports/antonpaar_12tests_utf16.csv")
    assert "torque limit. Leave them out with --min-shear-rate" in cli("fit", path)[1]
    fit = json.loads(cli("fit", path, "--min-shear-rate", "10", "--json", "-o", "fit.json")[1])
    assert (fit["points"], fit["wat_k"]) == (77, None)
    assert fit["aad_percent"] < 1
    assert not any("torque limit" in warning for warning in fit["warnings"])
    viscosity = waxwatch.load_fluid("fit.json").predict("60C", 100).viscosity_mpa_s
    assert viscosity == pytest.approx(15.4, rel=0.015)


def test_a_column_with_the_right_unit_is_asked_about_and_not_ignored(read):
    odd_rate = TIDY.replace("shear rate", "dγ/dt")
    assert "--column shear-rate=2" in read(odd_rate)
    assert same(read(odd_rate, "--column", "shear-rate=2"))
    assert read(odd_rate, "--column", "shear-rate=none")["points"][0] == (293.15, None, 1250.5)
    bath = TIDY.replace("temperature", "bath")
    assert "--column temperature=1" in read(bath, name="run_60C.csv")


def test_what_a_wide_table_leaves_out_is_said(read):
    result = read("Viscosity (cP)\nshear rate (1/s),20 C,30 C,40 C again\n10,900,300,100\n,50 C,60 C\n10,90,30\n")  # fmt: skip
    assert same(result, [(293.15, 10, 900), (303.15, 10, 300)])
    assert "'40 C again' was not understood" in result["notes"][0]
    assert [row["line"] for row in result["skipped"]] == [5]


def test_a_viscometer_with_no_probe_and_a_spindle_with_no_shear_rate(read):
    content = "Viscosity,Speed,Shear Rate,Temperature\n(cP),(RPM),(1/s),(°C)\n900,10,0.000,----\n"
    result = read(content, "--temperature", "20C")
    assert result["points"] == [(293.15, None, 900)]
    assert "is a speed and no shear rate" in result["notes"][-1]


@pytest.mark.parametrize(
    "title", ["Viscosity", "Viskosität", "Visc.", "mu", "nu", "Viscosity (cP)"]
)
def test_a_given_unit_counts_under_any_heading(read, title):
    options = ("--unit", "viscosity=cSt", "--unit", "shear-rate=1/s", "--density", "800 kg/m3")
    assert same(read(f"T (C),gamma,{title}\n" + lines("{c:g}|{g}|{cst}", ","), *options))


def test_every_interval_of_a_test_has_its_name(read):
    table = "Number of Data Points:\t1\n\t\tMeas. Pt. Duration 10 s\nShear Rate\tViscosity\tTemperature\n[1/s]\t[cP]\t[°C]\n"
    content = f"Name:\tA 1\nSample:\tcrude\nInterval:\t1\n{table}10\t900\t20\n\nInterval:\t2\n{table}10\t300\t30\n\n"
    content += f"Name:\tB 1\nSample:\tcrude\nInterval:\t1\n{table}10\t90\t20\n"
    assert same(read(content, "--test", "A 1"), [(293.15, 10, 900), (303.15, 10, 300)])


@pytest.mark.parametrize("name", ["cooling_60-10C", "60 ... 10 °C lin", "60.5…10 °C", "5 to -5C"])
def test_a_range_is_no_temperature(name):
    assert temperature_in(name) is None
