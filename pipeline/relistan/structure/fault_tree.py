"""A fault tree, and the structure that it describes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from relistan.errors import InputError, suggest
from relistan.structure.model import TOP, UNNAMED, Gate, Structure, rooted_at


@dataclass
class FaultTree:
    """An event is a failure, so each gate is kept as its dual: an OR of failures needs all its inputs to work."""

    gates: dict[str, Gate] = field(default_factory=dict)
    probabilities: dict[str, float] = field(default_factory=dict)  # of the basic events that have one
    house_events: dict[str, bool] = field(default_factory=dict)  # whether each has occurred
    defined: dict[str, str] = field(default_factory=dict)  # where each name is

    def define(self, name: str, place: str) -> None:
        if not name or name.startswith(UNNAMED):
            raise InputError(f"{place}: a gate or event needs a name, and one that does not start with {UNNAMED}.")
        if name in self.defined:
            raise InputError(f"{place}: '{name}' is defined already ({self.defined[name]}). Keep one definition.")
        self.defined[name] = place

    def add_gate(self, name: str, kind: str, k: str, inputs: Sequence[str], place: str) -> None:
        distinct = tuple(dict.fromkeys(inputs))
        if not distinct:
            raise InputError(f"{place}: the gate has no inputs. Give it at least one.")
        if kind == "atleast" and not (k.isdecimal() and 1 <= int(k) <= len(distinct) == len(inputs)):
            raise InputError(
                f"{place}: found '{k}' as the number of inputs that must fail. "
                f"It must be from 1 to {len(distinct)}, and no input may be listed twice."
            )
        failures = 1 if kind == "or" else len(distinct) if kind == "and" else int(k)
        self.gates[name] = Gate(len(distinct) - failures + 1, distinct)

    def top(self, wanted: str | None = None) -> str:
        named = [name for name in self.gates if not name.startswith(UNNAMED)]
        if wanted is not None and wanted not in named:
            raise InputError(f"key 'model.top': the fault tree has no gate '{wanted}'. {suggest(wanted, named)}")
        inputs = {name for gate in self.gates.values() for name in gate.inputs}
        tops = [wanted] if wanted else [name for name in named if name not in inputs] or named[:1]
        if not tops:
            raise InputError("the fault tree has no gates. List the file that holds them under `fault_tree` too.")
        if len(tops) > 1:
            raise InputError(
                f"the fault tree has {len(tops)} gates that feed no other ({', '.join(tops[:8])}). "
                "Name the top event as `top` under `model`."
            )
        return tops[0]

    def structure(self, top: str | None = None, house_events: Mapping[str, bool] | None = None) -> Structure:
        """`system` works if the top event does not occur. `house_events` override those of the files."""
        for name in house_events or ():
            if name not in self.house_events:
                raise InputError(f"key 'model.house_events': '{name}' is not one. {suggest(name, self.house_events)}")
        top = self.top(top)
        if top != TOP and (TOP in self.defined or any(TOP in gate.inputs for gate in self.gates.values())):
            raise InputError(f"the name '{TOP}' is kept for the top event, which is '{top}'. Rename the other.")
        houses = {**self.house_events, **(house_events or {})}
        return rooted_at(self.gates | {name: Gate(int(occurred), ()) for name, occurred in houses.items()}, top)
