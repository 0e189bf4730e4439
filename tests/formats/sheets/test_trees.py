"""Whole trees in CSV and Excel files."""

import math
import re
import zipfile

import openpyxl
import pytest
from formats.helpers import failure, probability, saved, yaml_tree

from faultbridge import convert, load
from faultbridge.formats import parse_tree
from faultbridge.model.tree import concrete

HEADER = ["name", "type", "inputs", "rate", "mtbf", "dormancy"]
ROWS = [
    ["NoFlow", "or", "Pumps, Valve"],
    ["Pumps", "spare", "Duty, Standby"],
    ["Duty", None, None, None, 2000],
    ["Standby", None, None, None, 2000, 0],
    ["Valve", None, None, 0.000025],
]
# A cold standby lasts for two exponential phases, and the valve is in series with it.
AT_1000 = 1 - math.exp(-0.5) * 1.5 * math.exp(-0.025)

EVERY_KEY = yaml_tree("""
description: "=All the keys"
time_unit: h
parameters:
  wear: 1.250 FIT
  open: null
  beta: {distribution: uniform, min: 0.05, max: 0.15}
  share: {distribution: histogram, bounds: [0, 0.5, 1], weights: [1, 3]}
gates:
  T: {type: vot, threshold: 2, inputs: [Order, "=K1, left", Late, Coin, W], masking: share}
  Order: {type: pand, inclusive: false, inputs: [A, B], description: "-20 °C", source: "=Sheet1!A1"}
  "=K1, left": {type: spare, inputs: [C, 'D "2"']}
  Late: {type: delay, inputs: [E], arguments: {mean: 2 h}}
  Fire: {type: pdep, trigger: Coin, dependents: [C], probability: 1/3, together: true}
  Heat: {type: rdep, trigger: A, dependents: [E], factor: 1.125}
  First: {type: seq, inputs: [C, E]}
  Monitor: {type: observer, watches: [C], needs: [W], rate: 5}
events:
  A: {rate: wear, mttr: 8 h}
  B: {rate: wear, mttr: 8 h}
  C: {mtbf: 250000 h, phases: 3, threshold: 2, coverage: 99%}
  'D "2"': {rate: "min(open, 2)", dormancy: 10%, role: undeveloped}
  E: {rate: 10-open, repair_rate: 0}
  Coin: {probability: 0.1234567890123456789}
  W: {distribution: weibull, arguments: {shape: 1.125, scale: 5 y}}
inspections:
  Yearly: {inspects: [C, E], period: 1 y, first: 6 mo}
crews:
  Shift: {repairs: [A, B], size: 1, preemptive: true}
common_causes:
  Both: {model: alpha-factor, members: [A, B], factors: [1 - beta, beta], source: Checklist}
""")


def workbook(folder, sheets, edit=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    edit(book)
    book.save(folder / "tree.xlsx")
    return folder / "tree.xlsx"


def rate_of(tree, name="A"):
    return float(concrete(tree).elements[name].law.rate)


def causes(tree):
    return "\n".join(map(str, tree.warnings))


def test_a_workbook_gives_the_closed_form(tmp_path):
    tree = load(workbook(tmp_path, {"Tree": [HEADER, *ROWS]}))
    assert (tree.top, tree.warnings) == ("NoFlow", ())
    assert probability(tree, 1000) == pytest.approx(AT_1000)


def test_a_file_as_a_german_excel_saves_it(tmp_path):
    text = (
        "\ufeffKühlung, Stand Mai;;;;;;\r\n;;;;;;\r\n"
        "MTBF;Preis;Inputs;NAME ;Type;Rate;Dormancy\r\n"
        ";;Pumps, Valve;NoFlow;OR;;\r\n;;Duty, Standby;Pumps;Spare;-;\r\n;;;;;;\r\n"
        "2.000;12,50;;Duty;;;\r\n2 000,0;12,50;;Standby;;;0\r\n;3;;Valve;;2,5E-05;\r\n"
        "4000;28;;Total;;2,5E-05;\r\n"
    )
    tree = load(saved(tmp_path, "tree.csv", text))
    assert tree.elements == load(workbook(tmp_path, {"Tree": [HEADER, *ROWS]})).elements
    assert 'tree.csv:3, column B: the column "Preis" is not read' in causes(tree)
    assert '"2.000" was read as 2000' in causes(tree)
    assert "taken for a total" in causes(tree)


@pytest.mark.parametrize(
    ("separator", "cell", "other", "value"),
    [
        (",", "1.250", "1", 1.25),
        (",", '"1,250"', "0.5", 1250),
        (";", "1,250", "0,5", 1.25),
        (";", "1.250", "0.5", 1.25),
        (";", "1.250,5", "1", 1250.5),
        (";", "1,250,000", "1", 1250000),
        (";", "1'250", "1", 1250),
        (";", "0,125", "1", 0.125),
        (";", "1,250e-3", "1", 0.00125),
        (";", "min(1,2)", "1", 1),
        ("\t", "2\u00d710\u207b\u2076", "1", 2e-6),
        ("\t", "\uff11\uff12", "1", 12),
    ],
)
def test_numbers_as_people_type_them(separator, cell, other, value):
    text = f"name|type|inputs|rate\nT|or|A\nA|||{cell}\nB|||{other}\n".replace("|", separator)
    assert rate_of(parse_tree(text, "csv")) == value


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A;;;180.000", ':3, column D: "A": the rate: "180.000" is ambiguous'),
        ("A;;;1,250\nB;;;0.5\nC;;;0,5", '"1,250" is ambiguous'),
        ("A;;;1.2.3", "fit no way"),
        ("A;;;2*10-6", "would be a subtraction"),
        ("A;;;n/a", "leave the cell empty"),
        ("A;;;-1", ':3, column D: "A": the rate must not be negative'),
        ("A;;;lam", ':3, column D: "A": the parameter "lam" is not declared'),
        ("B;;;1", ':2, column C: "T": the input "A" is not defined'),
        ("A;;B;1", "needs a type"),
        ("A;and;B;1\nB;;;1", ':3, column D: "A": "rate" does not go with the type and'),
        ("A;nand;B\nB;;;1", ':3, column B: "A": unknown gate type'),
        ("A", "an event needs"),
        ("A;;;1\n;;;2", ":4, column A: the row has no name"),
        ("A;;;1\nA;;;2", "defined twice"),
        ("A;;;1;5", "the row has 5 cells, and the header 4"),
        ('A;;;"1\nB;;;2', ":3: a quotation mark"),
        ("A;;;1\nU;and;A", 'no gate uses "T", "U"'),
        ("A;or;T", "each is an input of another"),
        ("A;;;1\np;parameter;;2", '"rate" does not go with this parameter row'),
    ],
)
def test_errors_name_row_column_and_cause(rows, message):
    assert message in str(failure(parse_tree, f"name;type;inputs;rate\nT;or;A\n{rows}\n", "csv"))


@pytest.mark.parametrize(
    ("title", "cell", "per_hour"),
    [
        ("Rate (FIT)", "450", 450e-9),
        ("Rate (FIT)", "2/h", 2),
        ("failure rate [1/h]", "2", 2),
        ("rate (1e-6/h)", "2", 2e-6),
        ("rate (10^-6/h)", "2", 2e-6),
        ("rate (per 10\u2076 h)", "1+1", 2e-6),
        ("rate (h\u207b\u00b9)", "2", 2),
        ("MTTF (1000 h)", "2", 0.0005),
        ("FIT", "2", 2e-9),
        ("rate\n;;;1e-6/h", "2", 2e-6),
        ("rate per day", "48", 2),
        ("MTBF in years", "1", 1 / 8760),
        ("mtbf_h", "2*2", 0.25),
        ("mtbf\n;;;[d]", "1", 1 / 24),
    ],
)
def test_a_header_may_give_the_unit(title, cell, per_hour):
    tree = parse_tree(f"name;type;inputs;{title}\nT;or;A\nA;;;{cell}\n", "csv", time_unit="h")
    assert rate_of(tree) == pytest.approx(per_hour)


@pytest.mark.parametrize(
    ("titles", "message"),
    [
        ("rate (old)", '"old" is no unit'),
        ("rate (2024)", '"2024" is no unit'),
        ("rate\n;;;100 FIT", "the row has no name"),
        ("rate;Rate", 'column D is "rate" too'),
        ("rate (h)", "must be a rate"),
    ],
)
def test_a_header_that_cannot_be_right_is_refused(titles, message):
    assert message in str(failure(parse_tree, f"name;type;inputs;{titles}\nT;or;A\nA;;;1\n", "csv"))


def test_inputs_stand_for_any_list_and_a_trigger_is_not_the_top():
    text = "name;type;inputs;rate\nT;and;A, B\nCause;or;C\nD;fdep;Cause, A, B\nA;;;0\nB;;;0\nC;;;1\n"
    assert probability(parse_tree(text, "csv"), 1) == pytest.approx(1 - math.exp(-1))


def test_the_sheets_of_a_workbook_make_one_tree(tmp_path):
    sheets = {"Notes": [["Draft"]], "Gates": [[], HEADER, *ROWS[:2]], "Parts": [HEADER, *ROWS[2:]]}

    def hide(book):
        book["Old"].sheet_state = "hidden"

    tree = load(workbook(tmp_path, sheets | {"Old": [HEADER, *ROWS]}, hide))
    assert list(tree.elements) == [row[0] for row in ROWS]
    assert [warning.where.sheet for warning in tree.warnings] == ["Old", "Notes"]


def test_a_cell_means_what_it_shows(tmp_path):
    def edit(book):
        sheet = book["Tree"]
        sheet["D3"].number_format = '0" FIT"'
        sheet["E3"].number_format = "0%"
        sheet.merge_cells("E3:E4")

    header = ["name", "type", "inputs", "rate (1/h)", "dormancy (%)"]
    rows = [header, ["T", "spare", "A, B"], ["A", None, None, 450, 0.1], ["B", None, None, 2]]
    tree = load(workbook(tmp_path, {"Tree": rows}, edit))
    assert (rate_of(tree), rate_of(tree, "B"), float(tree.elements["B"].dormancy)) == (450e-9, 2, 0.1)


def test_a_formula_gives_its_stored_value_or_an_error(tmp_path):
    path = workbook(tmp_path, {"Tree": [HEADER, ["T", "or", "A"], ["A", None, None, "=1/4", '=""']]})
    assert 'sheet "Tree", row 3, column D: "A": the rate: its formula has no stored' in str(
        failure(load, path)
    )
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            content = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            content = content.replace(b'<c r="E3">', b'<c r="E3" t="str">')  # it gave empty text
            new.writestr(name, content.replace(b"1/4</f><v></v>", b"1/4</f><v>0.25</v>"))
    assert rate_of(load(tmp_path / "saved.xlsx")) == 0.25


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("t.xlsx", "name,rate", "no .xlsx workbook"),
        ("t.xlsx", "", "empty"),
        ("t.ods", "x", "save it as .xlsx"),
        ("t.csv", "part,fit\nA,1", "found no header"),
        ("t.csv", "name,rate\n", "no rows"),
        ("t.csv", "name,rate\nA,1\nB,1", "--data"),
    ],
)
def test_files_that_hold_no_tree(tmp_path, name, content, message):
    assert message in str(failure(load, saved(tmp_path, name, content)))


@pytest.mark.parametrize("type_title", ["Gate", "Gate type"])
def test_an_engineers_own_column_titles(tmp_path, type_title):
    header = ["Tag", type_title, "Children", "rate", "mtbf", "Dormancy factor", "Reference"]
    rows = [header, *ROWS[:-1], ["Valve", "Component", None, 0.000025, None, None, "Plant records"]]
    tree = load(workbook(tmp_path, {"Tree": rows}))
    assert (tree.warnings, tree.elements["Valve"].source) == ((), "Plant records")
    assert tree == load(workbook(tmp_path, {"Tree": [HEADER, *ROWS]}))


def test_a_stand_in_gives_way_to_the_column_itself(tmp_path):
    title_block = ["Tag:", "U-100", "Reference:", "Drawing 7"]
    rows = [title_block, ["Tag", *HEADER], *([f"X-{number}", *row] for number, row in enumerate(ROWS))]
    tree = load(workbook(tmp_path, {"Tree": rows}))
    assert tree.top == "NoFlow"
    assert [warning.cause for warning in tree.warnings] == ['the column "Tag" is not read']


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,logic,inputs,rate\nT,or,A,\nA,,,1", 'the sheet has no column "type"'),
        ("name,type,inputs,rate\nT,or,A,\nA,Pump,,1", 'column B: "A": the type "pump" .* leave it empty'),
        ("name,type,inputs,rate\nT,Cold standby,A,\nA,,,1", 'write "spare"'),
        ("name,type,inputs,rate\nT,1oo2,A;B,\nA,,,1\nB,,,1", "threshold: 2.*a column of its own"),
    ],
)
def test_a_slip_in_the_type_gets_advice_for_a_sheet(tmp_path, content, message):
    assert re.search(message, str(failure(load, saved(tmp_path, "t.csv", content))))


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_every_key_comes_back(tmp_path, suffix):
    tree = parse_tree(EVERY_KEY, "yaml")
    assert convert(tree, tmp_path / f"tree{suffix}") == ()
    again = load(tmp_path / f"tree{suffix}")
    assert (again, again.description) == (tree, tree.description)
    for name, element in tree.elements.items():
        assert (again.elements[name].description, again.elements[name].source) == (
            element.description,
            element.source,
        )


def test_no_text_is_written_as_a_formula_and_units_stay(tmp_path):
    tree = parse_tree(EVERY_KEY, "yaml")
    convert(tree, tmp_path / "tree.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "tree.xlsx").active for cell in row]
    assert {"=Sheet1!A1", "250000 h", "8 h"} <= {cell.value for cell in cells}
    assert all(cell.data_type != "f" for cell in cells)
    convert(tree, tmp_path / "tree.csv")
    assert ",'=Sheet1!A1" in (tmp_path / "tree.csv").read_text(encoding="utf-8")


def test_a_name_that_a_cell_would_lose_is_refused(tmp_path):
    tree = parse_tree(yaml_tree('events: {" T": {rate: 1}}', top='" T"'), "yaml")
    assert "a space at its start" in str(failure(convert, tree, tmp_path / "tree.csv"))
