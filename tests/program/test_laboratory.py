"""`cof ask` and `cof tell`."""

import csv
import io
import json

import openpyxl
import pytest

import cof

FILE = """\
[variables]
heat = { lower = 30, upper = 110, step = 1 }
dose = { lower = 0.1, upper = 5 }
solvent = { choices = ["water", "=ether, dry"] }

[objective]
maximize = "yield"

[constraints]
impurity = { at_most = 2 }
rate = { expression = "yield / heat", at_least = 0.1 }
safe = { expression = "heat * dose", at_most = 300 }

[run]
max_evals = 30
seed = 1
"""
HEADER = "heat,dose,solvent,yield,impurity\n"


@pytest.fixture(autouse=True)
def _file(home):
    (home / "lab.toml").write_text(FILE)


@pytest.fixture
def tell(home, command):
    def tell(rows, options=""):
        (home / "s.csv").write_text(HEADER + rows)
        return command(f"tell lab.toml s.csv {options}")

    return tell


def test_a_sheet_goes_out_and_comes_back_in_parts(command, tell):
    code, out, _ = command("ask lab.toml -n 8")
    _, *rows = csv.reader(io.StringIO(out))
    assert code == 0 and out.startswith(HEADER) and len(set(map(tuple, rows))) == 8
    assert all(int(r[0]) * float(r[1]) <= 300 and r[3:] == ["", ""] for r in rows)

    lines = out.splitlines()[1:]
    results = ["50,1", "70,3", "failed: boiled,", "40,", *[","] * 4]
    out = tell("".join(f"{line[:-1]}{own}\n" for line, own in zip(lines, results, strict=True)))[1]
    assert "Told 3 rows, 1 of them failed" in out and "5 experiments pending" in out
    assert "Still blank: rows 6, 7, 8, 9" in out and "some results are blank: row 5" in out
    assert command("ask lab.toml --pending")[1].splitlines()[1:] == lines[3:]
    journal = cof.read_journal("lab.db")
    assert journal.fun[:2].tolist() == [50, 70] and journal.feasible.tolist() == [
        True,
        False,
        False,
    ]
    assert "boiled" in command("show lab.db")[1]


def test_the_same_sheet_told_twice_counts_once_and_replicates_stay_possible(tell):
    rows = "".join(f"{60 + i},1.23456789012345,water,{50 + i},1\n" for i in range(6))
    rows += "60,1.23456789012345,water,50,1\n80,1,water,failed,\n"
    assert "Told 8 rows" in tell(rows)[1]
    # A spreadsheet has saved it again, with fewer digits.
    assert "Skipped 8 rows already told" in tell(rows.replace("789012345", "789"))[1]
    assert len(cof.read_journal("lab.db")) == 8
    out = tell(rows + "61,1.23456789012345,water,51.5,1\n")[1]
    assert "Told 1 row." in out and "Kept as replicates: 1" in out
    assert json.loads(tell(rows, "--replicates --json")[1])["told"] == 8
    assert len(cof.read_journal("lab.db")) == 17


@pytest.mark.parametrize(
    ("row", "message"),
    [("700,1,water,50,1", "cell A3 (heat): it must be from 30 to 110"), ("70,1,water,5O,1", "D3")],
)
def test_a_sheet_is_taken_whole_or_not_at_all(tell, row, message):
    tell("50,1,water,20,1")
    code, _, err = tell(f"60,1,water,50,1\n{row}")
    assert code == 2 and message in err and len(cof.read_journal("lab.db")) == 1


def test_what_the_oven_did_is_kept_and_answers_the_plan(command, tell):
    heat, rest = command("ask lab.toml")[1].splitlines()[1].split(",", 1)
    told = json.loads(tell(f"{int(heat) - 0.4},{rest[:-1]}50,1", "--json")[1])
    assert told["pending"] == 0 and cof.read_journal("lab.db").x[0, 0] == int(heat) - 0.4


def test_a_workbook_goes_round_and_is_not_overwritten_before_it_is_told(home, command):
    assert command("ask lab.toml -n 4 -o plan.xlsx")[0] == 0
    book = openpyxl.load_workbook("plan.xlsx")
    for row in range(2, 6):
        book.active[f"D{row}"], book.active[f"E{row}"] = 10 * row, 1.5
    book.save("plan.xlsx")
    assert "holds results that were not told" in command("ask lab.toml -o plan.xlsx")[2]
    told = json.loads(command("tell lab.toml plan.xlsx --json")[1])
    assert (told["told"], told["pending"], told["result"]["fun"]) == (4, 0, 50)
    assert command("ask lab.toml -o plan.xlsx")[0] == 0 and (home / "plan.old.xlsx").exists()


def test_known_sheets_are_free_and_the_budget_ends_the_asking(home, command, tell):
    (home / "old.csv").write_text(HEADER + "70,1,water,90,1\n")
    (home / "lab.toml").write_text(FILE.replace("30\n", '2\nknown = "old.csv"\n'))
    _, out, err = command("ask lab.toml -n 3")
    assert len(out.splitlines()) == 3 and "2 of 3 experiments" in err
    assert json.loads(tell("60,1,water,50,1", "--json")[1])["result"]["fun"] == 90


def test_an_export_can_be_told_to_another_run(home, command, tell):
    tell('60,1,water,50,1\n70,2,"=ether, dry",60,1.5\n80,1,water,failed: boiled,')
    assert command("show lab.db --export all.csv")[0] == 0
    (home / "next.toml").write_text(FILE)
    assert "Told 3 rows, 1 of them failed" in command("tell next.toml all.csv")[1]
    assert cof.read_journal("next.db").x.tolist() == cof.read_journal("lab.db").x.tolist()


def test_init_writes_a_laboratory_which_solve_refuses(command):
    assert command("init new --lab")[0] == command("check new.toml")[0] == 0
    assert "use cof ask" in command("solve new.toml")[2]


def test_an_output_that_is_only_recorded_may_be_blank(home, command):
    outputs = "[outputs]\nyield = {}\nimpurity = {}\ncolour = { count = 2 }\n"
    (home / "lab.toml").write_text(FILE + outputs)
    header = command("ask lab.toml -n 0")[1]
    (home / "s.csv").write_text(header + "60,1,water,50,1,,\n70,1,water,50,1,3,4\n")
    assert "Told 2 rows" in command("tell lab.toml s.csv")[1]
    assert cof.read_journal("lab.db").extras[1]["colour"].tolist() == [3, 4]


def test_an_edited_expression_is_noticed_and_worked_out_anew_for_what_is_known(home, tell):
    tell("50,1,water,20,1")
    edited = FILE.replace("yield / heat", "yield / heat / 2")
    (home / "lab.toml").write_text(edited)
    assert "the expression rate has changed" in tell("60,1,water,10,1")[2]
    (home / "lab.toml").write_text(edited + 'checkpoint = "new.db"\nknown = "lab.db"\n')
    result = json.loads(tell("60,1,water,10,1", "--json")[1])["result"]
    assert result["constraints"][1]["value"] == pytest.approx(20 / 50 / 2)


def test_a_replicate_that_was_asked_for_counts_though_its_result_is_the_same(home, command):
    variables = 'variables.n = { choices = [1, 2] }\nobjective.minimize = "y"\n'
    (home / "lab.toml").write_text(variables + "run.noisy = true\nrun.seed = 1\n")
    for _ in range(3):  # Of two points, some must come again.
        points = command("ask lab.toml -n 4")[1].replace(",", "").split()[1:]
        (home / "s.csv").write_text("n,y\n" + "".join(f"{n},{n}\n" for n in points))
        assert "Told 4 rows" in command("tell lab.toml s.csv")[1]
        assert "Told 0 rows" in command("tell lab.toml s.csv")[1]
