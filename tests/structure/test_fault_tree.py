import numpy as np
import pytest

from relistan.errors import InputError
from relistan.structure.diagram import FAILS
from relistan.structure.tree_files import read_fault_tree

CHINESE = 0.004569322, {2: 12, 4: 24, 5: 188, 6: 168}
BAOBAB = 0.02086864, {2: 6, 3: 121, 4: 268, 5: 630, 6: 3780}
EVENTS = "".join(f'<define-basic-event name="{name}"><float value="0.1"/></define-basic-event>' for name in "abc")


def solved(paths, **settings):
    tree = read_fault_tree(paths)
    structure = tree.structure(**settings)
    q = np.array([tree.probabilities[name] for name in structure.components])
    return structure.diagram().chance(1 - q, q, FAILS).item(), structure


def written(folder, formula, more="", head=""):
    gate = f'<define-gate name="top"><label>no flow</label>{formula}</define-gate>'
    path = folder / "tree.xml"
    path.write_text(f'{head}<opsa-mef><define-fault-tree name="t">{gate}{more}{EVENTS}</define-fault-tree></opsa-mef>')
    return [path]


@pytest.mark.parametrize(
    "files, probability, orders",
    [
        ("chinese.xml chinese-basic-events.xml", *CHINESE),
        ("chinese.csv", *CHINESE),
        ("baobab2-basic-events.xml baobab2.xml", *BAOBAB),
        ("baobab2.csv", *BAOBAB),
        ("hipps.csv", 0.001620906, {1: 6, 2: 3}),
        ("three_motor.csv", 0.02115378, {1: 1, 2: 3, 4: 8}),
    ],
)
def test_public_trees_have_their_known_answers(external, files, probability, orders):
    found, structure = solved([external / "public/fault_trees" / name for name in files.split()])
    assert found == pytest.approx(probability, rel=5e-7)
    assert structure.cuts.counts() == orders


@pytest.mark.parametrize("house, probability, sets", [("KT1", 0.002719951, 34), ("KT2", 0.003088628, 44)])
def test_a_house_event_is_switched_off(external, house, probability, sets):
    found, structure = solved([external / "public/fault_trees/three_motor.csv"], house_events={house: False})
    assert (found, len(set(structure.cuts.cheapest()))) == (pytest.approx(probability, rel=5e-7), sets)


@pytest.mark.parametrize(
    "file, construct", [("HIPPS.xml", "<periodic-test>"), ("three_motor.xml", "<define-component>")]
)
def test_public_trees_with_other_constructs_are_refused(external, file, construct):
    with pytest.raises(InputError, match=construct):
        read_fault_tree([external / "public/fault_trees" / file])


def test_nested_formulas_and_house_events(tmp_path):
    vote = '<atleast min="2"><event name="a"/><event name="b"/><basic-event name="c"/></atleast>'
    formula = f'<or>{vote}<and><house-event name="h"/><event name="a"/><constant value="true"/></and></or>'
    paths = written(tmp_path, formula, '<define-house-event name="h"><constant value="true"/></define-house-event>')
    assert solved(paths)[0] == pytest.approx(0.1 + 0.9 * 0.01)
    assert solved(paths, house_events={"h": False})[0] == pytest.approx(3 * 0.01 * 0.9 + 0.001)


def test_one_of_several_tops_is_chosen(tmp_path):
    other = '<define-gate name="other"><and><event name="a"/><event name="b"/></and></define-gate>'
    paths = written(tmp_path, '<event name="c"/>', other)
    assert solved(paths, top="other")[0] == pytest.approx(0.01)
    with pytest.raises(InputError, match=r"2 gates that feed no other \(top, other\)"):
        solved(paths)


@pytest.mark.parametrize(
    "formula, more, head, message",
    [
        ('<xor><event name="a"/><not><event name="b"/></not></xor>', "", "", "<xor>, <not>"),
        ('<or><event name="&e;"/></or>', "", '<!DOCTYPE opsa-mef [<!ENTITY e "a">]>', "entities"),
        ('<or><gate name="lost"/></or>', "", "", "the gate 'lost' is not defined"),
        ('<or><gate name="top"/><event name="a"/></or>', "", "", "input to itself"),
        ('<atleast min="3"><event name="a"/><event name="b"/></atleast>', "", "", "from 1 to 2"),
        ("<or/>", "", "", "no inputs"),
        ("<or>", "", "", "not well-formed"),
        ('<event name="a"/>', '<define-basic-event name="a"/>', "", "defined already"),
        ('<event name="d"/>', '<define-basic-event name="d"><float value="2"/></define-basic-event>', "", "found '2'"),
    ],
)
def test_a_faulty_tree_is_refused(tmp_path, formula, more, head, message):
    with pytest.raises(InputError, match=message):
        solved(written(tmp_path, formula, more, head))


def test_a_table_names_the_row_of_an_unknown_gate(tmp_path):
    (path := tmp_path / "tree.csv").write_text("node,kind,inputs\ntop,or,g a\ng,xor,b c\n")
    with pytest.raises(InputError, match="row 3, column 'kind': found 'xor'"):
        read_fault_tree([path])
