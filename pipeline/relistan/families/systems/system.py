"""The system that a study describes, by a structure, a fault tree or a network."""

import re
from collections import Counter
from functools import cached_property
from itertools import product

from relistan.errors import InputError
from relistan.families.systems.options import Model, Node
from relistan.structure.fault_tree import FaultTree
from relistan.structure.model import TOP, UNNAMED, Structure, rooted_at
from relistan.structure.network import Conditional, Entry, Network
from relistan.structure.parse import parse_structure
from relistan.structure.tree_files import read_fault_tree
from relistan.study.labels import fold

Logic = Structure | Network
MOST_COMPONENTS = 2000


class System:
    """A standby group counts as one component of the logic around it, and each of its members has its own logic."""

    def __init__(self, model: Model) -> None:
        self.tree: FaultTree | None = None
        self.whole: Logic
        if model.fault_tree:
            self.tree = read_fault_tree(model.fault_tree)
            self.whole = self.tree.structure(model.top, model.house_events)
        else:
            try:
                self.whole = _network(model.network) if model.network else parse_structure(str(model.structure), True)
            except InputError as error:
                raise InputError(f"key 'model.{'network' if model.network else 'structure'}': {error}") from None
        self.components = self.whole.components
        if len(self.components) > MOST_COMPONENTS:
            raise InputError(f"the system has {len(self.components):,} components; the limit is {MOST_COMPONENTS:,}.")
        self.entries = self.whole.named if isinstance(self.whole, Network) else []
        # The system first, and each subsystem before its parts. A house event is a setting, and no node.
        houses = self.tree.house_events if self.tree else {}
        above = [name for name in reversed(self.whole.nodes[len(self.components) :]) if name not in houses]
        self.nodes = [*above, *self.components]
        spellings: dict[str, str] = {}
        for name in [*self.nodes, *self.entries]:
            if (other := spellings.setdefault(fold(name), name)) != name:
                raise InputError(f"'{other}' and '{name}' differ only in case or spaces. Spell one item one way.")
        self.members: dict[str, list[Structure]] = {}
        self.outer = self._split(self.whole) if isinstance(self.whole, Structure) else self.whole
        inner = [member for members in self.members.values() for member in members]
        self.home: dict[str, Logic] = {name: own for own in [*inner, self.outer] for name in own.nodes}
        self.home |= dict.fromkeys(self.entries, self.outer)

    def _split(self, whole: Structure) -> Structure:
        groups = {name: gate for name, gate in whole.gates.items() if gate.is_standby}
        if not groups:
            return whole
        plain = {name: gate for name, gate in whole.gates.items() if name not in groups}
        if TOP in groups:
            groups[UNNAMED] = groups.pop(TOP)
        self.members = {name: [rooted_at(plain, part) for part in gate.inputs] for name, gate in groups.items()}
        outer = rooted_at(plain, UNNAMED if UNNAMED in groups else TOP)
        logics = [outer, *(member for members in self.members.values() for member in members)]
        name, uses = Counter(name for own in logics for name in own.components).most_common(1)[0]
        if uses > 1:
            raise InputError(
                f"key 'model.structure': '{self.label(name)}' is in a standby group and also elsewhere, so when it "
                "starts to age is undefined. Use it once, outside the group if all its members need it."
            )
        return outer

    def label(self, part: str) -> str:
        """A standby group without a name is called after its components."""
        if not part.startswith(UNNAMED):
            return part
        return "+".join(self.label(name) for member in self.members[part] for name in member.components)

    @cached_property
    def cut_sets(self) -> dict[int, int] | None:
        """The number of minimal cut sets of each order, unless they are undefined or too costly to count."""
        if isinstance(self.outer, Network):
            return None
        self.outer.diagram()  # too large a diagram is an error, where too many cut sets are not
        try:
            return self.outer.cuts.counts()
        except InputError:
            return None


def _entry(text: str, place: str) -> Entry:
    try:
        value = float(text)
    except ValueError:
        if re.fullmatch(r"[^\W\d][\w.-]*", text):
            return text
        value = -1
    if not 0 <= value <= 1:
        raise InputError(
            f"{place} is '{text}'. Give a probability from 0 to 1, or a name such as q for an unknown one."
        )
    return value


def _conditional(name: str, node: Node) -> Conditional:
    if len(set(node.parents)) < len(node.parents):
        raise InputError(f"'{name}' lists a parent twice. Keep one.")
    states = ["".join(digits) for digits in product("10", repeat=len(node.parents))]
    advice = f"Give one row for each state of {', '.join(node.parents)}, from {states[0]} (all work) to {states[-1]}."
    works: dict[str, Entry] = {}
    for key, text in node.works.items():
        if (state := re.sub(r"[\s,]", "", key)) not in states or state in works:
            raise InputError(f"the table of '{name}' has a row '{key}' too many. {advice}")
        works[state] = _entry(text, f"row {key} of the table of '{name}'")
    if missing := [state for state in states if state not in works]:
        raise InputError(f"the table of '{name}' lacks the row {missing[0]}. {advice}")
    return Conditional(tuple(node.parents), {tuple(digit == "1" for digit in key): works[key] for key in states})


def _network(nodes: dict[str, Node]) -> Network:
    if TOP not in nodes:
        raise InputError(f"no node is called '{TOP}'. Give that name to the one whose reliability is wanted.")
    return Network({name: _conditional(name, node) for name, node in nodes.items()})
