import json
from fractions import Fraction

import pytest

import pfl
from pfl.base.errors import InputWarning
from pfl.exchange.published import read_published
from pfl.modular.paramodular import read_forms
from pfl.notation.catalogue import lookup
from pfl.notation.files import read_entries
from pfl.study.config.study import read_study

SAVED = {
    "plain": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}
TABLES = SAVED | {
    "title": lambda text: ("Values from my notes\n" + text).encode(),
    "semicolons": lambda text: text.replace(",", ";").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "capitals": lambda text: text.upper().encode(),
}
OPERATORS = "'1.1', theta^2 - 4z(2theta+1)^2\n'1.10', theta^2 - 3z(3theta+1)(3theta+2)\n"


@pytest.mark.parametrize("saved", TABLES)
def test_operator_files(tmp_path, saved):
    (tmp_path / "ops.txt").write_bytes(TABLES[saved](OPERATORS))
    assert pfl.operator(f"{tmp_path}/ops.txt:1.1") == lookup("2.legendre")
    assert pfl.operator(f"{tmp_path}/ops.txt:1.10") == lookup("2.cubic")


@pytest.mark.parametrize("saved", TABLES)
def test_published_values(tmp_path, saved):
    text = f"operator,phi,p,a1,a2\n4.1.1,-1/7,11,5,\n4.1.1,2,13,-3,{3**50}\n"
    (tmp_path / "v.csv").write_bytes(TABLES[saved](text))
    rows = [(str(row.phi), row.p, row.values) for row in read_published(tmp_path / "v.csv")]
    assert rows == [("-1/7", 11, {1: 5}), ("2", 13, {1: -3, 2: 3**50})]


@pytest.mark.parametrize("saved", TABLES)
def test_tables_of_forms(tmp_path, saved):
    primes = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29]
    text = "level,atkin_lehner," + ",".join(f"l1_{p}" for p in primes) + ",l2_3\n6,+-,,,1,2,3,4,5,6,7,8,-9\n"
    (tmp_path / "forms.csv").write_bytes(TABLES[saved](text))
    with pytest.warns(InputWarning, match="fewer than 10 values"):
        (form,) = read_forms(tmp_path / "forms.csv")
    assert (form.level, form.first, form.second) == (6, dict(zip(primes[2:], range(1, 9), strict=True)), {3: -9})


@pytest.mark.parametrize("saved", SAVED)
def test_studies_keep_labels_as_text(tmp_path, saved):
    (tmp_path / "ops.txt").write_text(OPERATORS)
    study = "Operators:\n  1.10:\n    operator: ops.txt:1.10\n    PRIMES: 5..20\n    tables: Yes\n"
    study += "  all:\n    operator: ops.txt:*\n"
    (tmp_path / "s.yaml").write_bytes(
        SAVED[saved](study + "    labels: [1.10]\n    primes: [7, 11]\n    points: [-1, 2/4]\n")
    )
    first, second = read_study(tmp_path / "s.yaml").entries
    assert (first.name, first.tables, second.name, second.points) == ("1.10", True, "all-1.10", (-1, Fraction(1, 2)))
    assert first.fingerprint == second.fingerprint == lookup("2.cubic").fingerprint


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("primes: 7\n    tabels: true", r"line 4 .*unknown key 'tabels'; did you mean tables"),
        ("primes: 7\n    scan: {height: 3, show: 1,2}", r"line 4 .*put a list in \[ \]"),
        ("primes: 7, 91", r"line 3 .*91 is not a prime"),
        ("primes: 7\n    primes: 11", "appears twice"),
        ("points: [1]", "primes is missing"),
        ("primes: 7\n    points: [1/0]", r"line 4 .*exact rational"),
        ("primes: 7\n    tables: maybe", "true or false"),
        ("primes: 7..10000000000", "largest supported prime"),
        ("primes: 7\n    operator: theta^4 - z(theta^4 + theta^3 + 1)", r"line 4 .*not all rational"),
        ("primes: 7\n    operator: theta^4 - z(", r"line 4 .*ends too soon"),
        ("primes: 7\n    operator: 1.100", "catalogue has no operator '1.100'"),
        ("primes: 7\n    nadd: 5", "option of the reference engine"),
        ("primes: 7\n    scan: {height: 100000}", "height from 1 to"),
        ("primes: 7\n    lfunctions: [{at: 2, sign: 3}]", "sign must be"),
        ("primes: 33554467\n    lfunctions: [2]", "line 4 .*takes primes up to 33554432"),
        ("primes: [7", "not valid YAML"),
        ("primes: 7\n    points: 1,000", "no comma in it"),
        ('primes: 7\n    operator: "\\theta^2 - 4z(2\\theta+1)^2"', "put LaTeX in single quotes"),
        ('primes: 7\n    operator: "\\left(z\\right)"', "put LaTeX in single quotes"),
        ("primes: 7\n    lfunctions: [{at: 2, factors: {2: [1, 1], 02: [1, -1]}}]", "two factors"),
    ],
)
def test_bad_studies_name_the_cause_and_the_place(tmp_path, settings, message):
    (tmp_path / "s.yaml").write_text(f"operators:\n  quintic:\n    {settings}\n")
    with pytest.raises(pfl.InputError, match=message):
        read_study(tmp_path / "s.yaml")


def test_a_number_that_a_spreadsheet_rounded_is_refused(tmp_path):
    (tmp_path / "v.csv").write_text("operator,phi,p,a1,a2\nquintic,-1,1021,9276,9.49934E+08\n")
    with pytest.raises(pfl.InputError, match="line 2: a2 must be a whole number"):
        read_published(tmp_path / "v.csv")


def test_a_spreadsheet_error_is_not_taken_for_a_comment(tmp_path):
    (tmp_path / "v.csv").write_text("p,operator,phi,a1\n# a comment\n#DIV/0!,quintic,-1,5\n")
    with pytest.raises(pfl.InputError, match="line 3"):
        read_published(tmp_path / "v.csv")


def test_pflfunction_input_data(reference):
    for label, name in [
        ("HV", "domb"),
        ("quartic", "quartic"),
        ("4.3.7", "4.3.7"),
        *((f"4.1.{k}",) * 2 for k in range(1, 15)),
    ]:
        assert pfl.operator(f"{reference / 'pflfunction-input_data.txt'}:{label}") == lookup(name)


QUINTIC = "theta^4 - 5z(5theta+1)(5theta+2)(5theta+3)(5theta+4)"
HEAD, TAIL = "theta^4 - 4z(2theta+1)^2(11theta^2+11theta+3)", "16z^2(2theta+1)^2(2theta+3)^2"


def operators_in(tmp_path, text):
    (tmp_path / "ops.txt").write_text(text, encoding="utf-8")
    return {label: entry.operator() for label, entry in read_entries(tmp_path / "ops.txt").items()}


@pytest.mark.parametrize("label", ["AESZ 2", "case t", "AESZ #2", "A*a", "no. 7 (old)", "-1"])
@pytest.mark.parametrize("delimiter", ["\t", ", ", ";", ": ", " = ", " := "])
def test_a_label_gives_nothing_to_its_operator(tmp_path, label, delimiter):
    text = f"first, {QUINTIC}\n{label}{delimiter}{QUINTIC}  # a comment, with a comma\n"
    assert operators_in(tmp_path, text) == {"first": lookup("quintic"), label: lookup("quintic")}


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD}\n   - {TAIL}",
        f"{HEAD}\n- {TAIL} = 0",
        f"{HEAD} -  # the last term\n{TAIL}",
        f"{HEAD}\n\n-{TAIL}",
        f"{HEAD} - 1\\\n{TAIL[1:]}",
        f"{HEAD} - 16\nz^2 (2theta+1)^2(2theta+3)^2",
        f"{HEAD} - 16z^2(2theta+1)^2\n(2theta+3)^2",
        "[[0,0,0,0,1],\n[-12,-92,-268,\n-352,-176],\n[-144,-768,-1408,-1024,-256]]",
    ],
)
@pytest.mark.parametrize("delimiter", [", ", " "])
def test_a_wrapped_operator_is_read_whole(tmp_path, text, delimiter):
    result = operators_in(tmp_path, f"a{delimiter}{text}\nb{delimiter}{QUINTIC}\n")
    assert result == {"a": lookup("4.2.5"), "b": lookup("quintic")}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"AESZ 2 {QUINTIC}", "'2' could belong to the label or to the operator"),
        (f"a, {HEAD} - 16\nz (2theta+1)^2", "'z' could be a label, or continue"),
        (f"a, {HEAD} - 1\n{TAIL[1:]}", "a number may run on"),
        ("a\ttheta^2 - 4z(2theta+1)^2\t5", "further column '5'"),
        ("a [[[0,0,1],[-4,-16,-16]]] + z^2", "unexpected|not closed"),
        ("a, Dz^2 = theta^2 - 4z(2theta+1)^2", "unexpected '='"),
    ],
)
def test_a_line_with_two_readings_is_refused(tmp_path, text, cause):
    with pytest.raises(pfl.InputError, match=cause):
        operators_in(tmp_path, text)


FRANEL = "n^2*a(n) = (7*n^2-7*n+2)*a(n-1) + 8*(n-1)^2*a(n-2)"


@pytest.mark.parametrize("layout", ["{}", "Franel numbers\n{}", "franel, {}", "f = {}"])
@pytest.mark.parametrize("text", [FRANEL, FRANEL.replace(" + ", "\n  + "), FRANEL.replace("= ", "=\n")])
def test_the_first_term_of_a_recurrence_is_no_label(tmp_path, layout, text):
    (op,) = operators_in(tmp_path, layout.format(text)).values()
    assert pfl.analyze(op).period[:4] == (1, 2, 10, 56)  # the sums of the cubes of binomial coefficients


def test_a_recurrence_that_is_not_geometric_is_refused_in_a_file_too(tmp_path):
    (tmp_path / "a.txt").write_text("n^2*a(n) = 4*(2*n-1)^2*a(n-1) - 256*(n-1)^2*a(n-2)\n")
    with pytest.raises(pfl.InputError, match="refused"):
        pfl.analyze(str(tmp_path / "a.txt"))


@pytest.mark.parametrize("line", [FRANEL, "n^2*b(n) = n^2*a(n) - 4*(2*n-1)^2*a(n-1)", "x*y'' = 16*x^2*y'' + 32*x*y'"])
def test_among_several_an_equation_needs_a_label(tmp_path, line):
    with pytest.raises(pfl.InputError, match="line 2: .* is part of an operator"):
        operators_in(tmp_path, f"a, {QUINTIC}\n{line}\n")


def test_a_number_and_a_space_are_a_label_where_one_is_asked_for(tmp_path):
    (tmp_path / "a.txt").write_text("2 θ^2 - 8z(2θ+1)^2\n", encoding="utf-8")
    with pytest.warns(InputWarning, match="took 2 as a coefficient"):
        assert pfl.operator(f"{tmp_path}/a.txt") == lookup("legendre")
    assert pfl.operator(f"{tmp_path}/a.txt:2") == pfl.operator("θ^2 - 8z(2θ+1)^2")
    (tmp_path / "a.txt").write_text(f"1.1 {QUINTIC}\n")
    with pytest.warns(InputWarning, match="took 1.1 as a label"):
        assert pfl.operator(f"{tmp_path}/a.txt") == lookup("quintic")


@pytest.mark.parametrize("name", ["a_2", "A 2", "a₂", "$a_{2}$", "a[2]", "a(2)"])
def test_a_coefficient_is_compared_however_its_column_is_spelled(tmp_path, name):
    (tmp_path / "v.csv").write_text(f"operator,φ,p,a_1,{name}\nquintic,-1,251,3821,999\n", encoding="utf-8")
    assert read_published(tmp_path / "v.csv")[0].values == {1: 3821, 2: 999}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("operator,phi,p,a1,b2\nquintic,-1,251,3821,9\n", "the column 'b2' is not used"),
        ("operator,phi,p,a1,\nquintic,-1,251,3821,9\n", "column 5 has no name"),
        ("operator,phi,p,a1\nquintic,-1,251,3821\nquintic,-1,257,\n", "line 3: the row has no coefficient"),
        ("quintic,-1,7,1\noperator,phi,p,a1\nquintic,-1,251,3821\n", "line 1: a row above the header"),
    ],
)
def test_what_a_table_does_not_use_is_named(tmp_path, text, message):
    (tmp_path / "v.csv").write_text(text)
    with pytest.warns(InputWarning, match=message):
        read_published(tmp_path / "v.csv")


def test_a_column_that_only_looks_like_a_coefficient_is_refused(tmp_path):
    (tmp_path / "v.csv").write_text("operator,phi,p,a1,a2/p\nquintic,-1,251,3821,85481\n")
    with pytest.warns(InputWarning), pytest.raises(pfl.InputError, match="'a2/p' cannot be compared"):
        read_published(tmp_path / "v.csv")


@pytest.mark.parametrize("value", ["-1", "[-1]", "{At: -1}", "[{at: -1}]"])
def test_one_l_function_needs_no_list(tmp_path, value):
    (tmp_path / "s.yaml").write_text(f"operators:\n  quintic:\n    primes: 7\n    lfunctions: {value}\n")
    assert read_study(tmp_path / "s.yaml").entries[0].points == (-1,)


@pytest.mark.parametrize(("file", "name"), [("5.4.5.json", "5.4.5"), ("table.json", "mine")])
def test_cycluster_names_a_table_of_order_5_as_an_exterior_square(tmp_path, file, name):
    """The operator is CYCluster's 5.4.5."""
    square = [
        "X^5",
        "-4(1 + 2X)(17 + 67X + 111X^2 + 88X^3 + 44X^4)",
        "16(1 + X)(1869 + 7568X + 11400X^2 + 7616X^3 + 1904X^4)",
        "1024(1 + X)(2 + X)(3 + 2X)(133 + 132X + 44X^2)",
        "65536(1 + X)(2 + X)^3(3 + X)",
    ]
    table = {"operator_id": "w2_4.2.5", "row_columns": ["z", "a", "b", "sign"], "euler_factors": [[7, [[1, 2, 3, 1]]]]}
    (tmp_path / file).write_text(json.dumps(table))
    study = f"references: {file}\noperators:\n  {name}: {{operator: {square}, primes: 7, tables: true}}\n"
    (tmp_path / "s.yaml").write_text(study)
    (entry,) = read_study(tmp_path / "s.yaml").entries
    assert [row.values for row in entry.published] == [{1: 2, 2: 21, 5: 7**10}]
