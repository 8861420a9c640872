"""Reads a fault tree from Open-PSA XML or from a table."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from relistan.errors import InputError
from relistan.structure.fault_tree import FaultTree
from relistan.structure.model import UNNAMED, Gate
from relistan.study.cells import spell
from relistan.study.labels import fold
from relistan.study.table import read_table

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

GATES = ("and", "or", "atleast")
REFERENCES = ("event", "gate", "basic-event", "house-event")
VALUES = ("float", "int", "constant")
DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event")
CONTAINERS = ("opsa-mef", "define-fault-tree", "model-data")
REMARKS = ("label", "attributes")
KNOWN = {*GATES, *REFERENCES, *VALUES, *DEFINITIONS, *CONTAINERS}
TRUTH = {"true": True, "1": True, "false": False, "0": False}
MOST_BYTES = 20_000_000
Wanted = dict[str, tuple[str, str]]  # the gates and house events that are referred to, each with its kind and place


def read_fault_tree(paths: Sequence[Path]) -> FaultTree:
    """One model from any number of files. A name that no file defines is a basic event without a probability."""
    tree = FaultTree()
    wanted: Wanted = {}
    for path in paths:
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path.name} is larger than {MOST_BYTES // 10**6} MB, the limit for a fault tree.")
        raw = path.read_bytes()
        if path.suffix.lower() == ".xml" or raw.lstrip(b"\xef\xbb\xbf\xfe\xff\0 \t\r\n").startswith(b"<"):
            wanted |= _read_xml(tree, _parse_xml(raw, path.name), path.name)
        else:
            _read_rows(tree, path)
    for name, (kind, place) in wanted.items():
        if name not in tree.defined:
            raise InputError(f"{place}: the {kind} '{name}' is not defined. Correct it, or list the file that has it.")
    return tree


def _parse_xml(raw: bytes, name: str) -> "Element":
    """Without its labels and attributes. Every construct that is left is one that we read."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(raw)
    except DefusedXmlException:
        raise InputError(f"{name} declares XML entities, which are not expanded. Write their text in place.") from None
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(f"{name} is not well-formed XML: {error}. Correct it, or export it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element[:] = [child for child in element if child.tag.rpartition("}")[2] not in REMARKS]
    if root.tag != "opsa-mef":
        raise InputError(f"{name} starts with <{root.tag}>, but an Open-PSA model starts with <opsa-mef>.")
    if unknown := dict.fromkeys(f"<{element.tag}>" for element in root.iter() if element.tag not in KNOWN):
        raise InputError(
            f"{name} uses {', '.join(list(unknown)[:12])}, which cannot be read. Rewrite the tree with <and>, <or> "
            "and <atleast> gates, house events, and basic events whose probability is a <float>."
        )
    return root


def _only_child(element: "Element", allowed: Sequence[str], place: str) -> "Element":
    if len(element) != 1 or element[0].tag not in allowed:
        found = ", ".join(f"<{child.tag}>" for child in element[:4]) or "nothing"
        raise InputError(f"{place}: found {found}, but it must hold just one of <{'>, <'.join(allowed)}>.")
    return element[0]


def _truth(text: str, place: str) -> bool:
    if text.strip().lower() not in TRUTH:
        raise InputError(f"{place}: found '{text}', but it must be true or false.")
    return TRUTH[text.strip().lower()]


def _probability(text: str, place: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value <= 1:
        raise InputError(f"{place}: found '{text}', but a probability is a number from 0 to 1, such as 0.02.")
    return value


def _read_xml(tree: FaultTree, root: "Element", file: str) -> Wanted:
    wanted: Wanted = {}
    for element in (child for parent in root.iter() if parent.tag in CONTAINERS for child in parent):
        if element.tag in CONTAINERS:
            continue
        name = element.get("name", "").strip()
        place = f"{file}, {element.tag} '{name}'"
        if element.tag not in DEFINITIONS:
            raise InputError(f"{file}: found <{element.tag}> outside any definition. Move it into one.")
        tree.define(name, place)
        if element.tag == "define-gate":
            wanted |= _read_formula(tree, name, _only_child(element, (*GATES, *REFERENCES), place), place)
        elif element.tag == "define-house-event":  # false, if it is given no value
            stated = _only_child(element, ["constant"], place).get("value", "") if len(element) else "false"
            tree.house_events[name] = _truth(stated, place)
        elif len(element):
            tree.probabilities[name] = _probability(_only_child(element, VALUES[:2], place).get("value", ""), place)
    return wanted


def _read_formula(tree: FaultTree, name: str, formula: "Element", place: str) -> Wanted:
    """A formula inside another becomes a gate without a name."""
    wanted, keys = {}, {formula: name}
    for element in reversed(list(formula.iter())):  # the inner ones first
        key = keys.setdefault(element, f"{UNNAMED}{len(tree.gates)}")
        if element.tag in GATES:
            tree.add_gate(key, element.tag, element.get("min", "").strip(), [keys[part] for part in element], place)
        elif element.tag == "constant":
            tree.gates[key] = Gate(int(_truth(element.get("value", ""), place)), ())
        elif element.tag in REFERENCES and (target := element.get("name", "").strip()) and not len(element):
            keys[element] = target
            if (kind := element.get("type", element.tag)) in ("gate", "house-event"):
                wanted[target] = (kind.replace("-", " "), place)
        else:
            raise InputError(f"{place}: found <{element.tag}>, but an input is a formula, or an event with a name.")
    if formula.tag in REFERENCES:
        tree.add_gate(name, "or", "", [keys[formula]], place)
    return wanted


def _read_rows(tree: FaultTree, path: Path) -> None:
    table = read_table(path, expected=("node", "kind"))
    blank, allowed = np.full(len(table), np.nan), (*GATES, "basic", "house")
    names, kinds = table.labels("node"), np.array([fold(kind).replace("_", "") for kind in table.labels("kind")])
    table.require(np.isin(kinds, allowed), "kind", f"that cannot be read. Choose from: {', '.join(allowed)}")
    k, chance = (table.numbers(name, blank=np.nan) if table.has(name) else blank for name in ("k", "probability"))
    inputs = table.cells[table.columns.index(table.resolve("inputs"))] if np.isin(kinds, GATES).any() else []
    for index, (name, kind) in enumerate(zip(names.tolist(), kinds.tolist(), strict=True)):
        place, value = f"{table.name}, row {table.rows[index]}", chance[index]
        tree.define(name, place)
        if kind in GATES:
            parts = spell(inputs[index]).replace(",", " ").replace(";", " ").split()
            tree.add_gate(name, kind, "" if np.isnan(k[index]) else f"{k[index]:g}", parts, place)
        elif kind == "house":
            if value not in (0, 1):
                raise InputError(f"{place}, column 'probability': a house event needs 1 if it has occurred, or else 0.")
            tree.house_events[name] = bool(value)
        elif not np.isnan(value):
            tree.probabilities[name] = _probability(str(value), f"{place}, column 'probability'")
