"""Draws a structure as a block diagram, or as a tree. Both set the height of the figure that holds the axes."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count

from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.patches import Rectangle

from relistan.structure.model import TOP, UNNAMED, Gate, Structure

INK, FAINT, PLAIN, REPEATED, FOLDED = "#222222", "#8A8A8A", "#DCEBF5", "#FBE3C4", "#EEEEEE"
MOST_LEAVES, MOST_DEPTH, MOST_INPUTS = 60, 10, 40
WIDEST = 9.5  # blocks, beyond which their names cannot be read
PAD = 0.14  # of a block's width: the room for a rail, or around a named subsystem
MEANINGS = {REPEATED: "Orange marks an item that appears more than once.", FOLDED: "Grey marks a subsystem not opened."}


@dataclass
class _Part:
    name: str
    colour: str
    gate: Gate | None = None
    inputs: list["_Part"] = field(default_factory=list)

    @property
    def leaves(self) -> int:
        return sum(part.leaves for part in self.inputs) or 1

    @property
    def depth(self) -> int:
        return 1 + max((part.depth for part in self.inputs), default=0)


def _opened(structure: Structure, most_depth: int) -> _Part:
    """Level by level while it fits. A gate that feeds several others is opened once."""
    gates, uses = structure.gates, Counter(name for gate in structure.gates.values() for name in gate.inputs)

    def part(name: str) -> _Part:
        return _Part(name, REPEATED if uses[name] > 1 else FOLDED if name in gates else PLAIN, gates.get(name))

    top = part(TOP)
    waiting, seen, leaves = [(top, 1)], set(), 1
    for own, depth in waiting:
        if own.gate and own.name not in seen and depth < most_depth:
            names = own.gate.inputs
            if leaves + min(len(names), MOST_INPUTS + 1) - 1 <= MOST_LEAVES:
                seen.add(own.name)
                own.inputs = [part(name) for name in names[:MOST_INPUTS]]
                own.inputs += [_Part(f"{len(names) - MOST_INPUTS} more", FOLDED)] * (len(names) > MOST_INPUTS)
                leaves += len(own.inputs) - 1
                waiting += [(child, depth + 1) for child in own.inputs]
    return top


def _name(part: _Part, letters: int) -> str:
    name = f"{len(part.gate.inputs)} parts" if part.gate and part.name.startswith(UNNAMED) else part.name
    return name if len(name) <= letters else f"{name[: letters // 2]}…{name[len(name) - (letters - 1) // 2 :]}"


def _frame(axes: Axes, width: float, rows: float, inches: float) -> None:
    axes.set(xlim=(0, width), ylim=(rows, 0))
    axes.set_axis_off()
    if figure := axes.get_figure(root=True):
        figure.set_figheight(min(0.4 + inches * rows, 14))


def _wire(axes: Axes, x: list[float], y: list[float]) -> None:
    axes.plot(x, y, color=INK, linewidth=0.8, zorder=1)


def key(axes: Axes) -> list[str]:
    """A sentence for each colour that the drawing uses."""
    boxes = [*axes.patches, *filter(None, (text.get_bbox_patch() for text in axes.texts))]
    used = {to_hex(box.get_facecolor()).upper() for box in boxes}
    return [meaning for colour, meaning in MEANINGS.items() if colour in used]


def success_logic(gate: Gate) -> str:
    if gate.is_standby:
        return "standby"
    return "series" if gate.k == len(gate.inputs) else "parallel" if gate.k == 1 else f"{gate.k} of {len(gate.inputs)}"


def failure_logic(gate: Gate) -> str:
    size = len(gate.inputs)
    if size <= 1:
        return "" if size else "occurs" if gate.k else "does not occur"
    return "OR" if gate.k == size else "AND" if gate.k == 1 else f"{size - gate.k + 1} of {size}"


def draw_tree(axes: Axes, structure: Structure, logic: Callable[[Gate], str] = success_logic) -> None:
    """From the top on the left to the components on the right. `logic` words a gate."""
    top = _opened(structure, MOST_DEPTH)
    if len(top.inputs) == 1 and top.inputs[0].inputs and logic is failure_logic:
        top = top.inputs[0]
    columns = max(top.depth, 3)

    def draw(part: _Part, column: int, rows: Iterator[int]) -> float:
        below = [draw(child, column + 1, rows) for child in part.inputs]
        y = (below[0] + below[-1]) / 2 if below else next(rows) + 0.5
        kind = logic(part.gate) if part.gate and (below or not part.gate.inputs) else ""
        name = "" if below and part.name.startswith(UNNAMED) else _name(part, 120 // columns - len(kind) - 4)
        colour = "white" if below and part.colour == FOLDED else part.colour
        box = {"boxstyle": "square,pad=0.25" if part.gate else "round,pad=0.25", "fc": colour, "ec": INK, "lw": 0.6}
        axes.text(column + 0.06, y, ": ".join(filter(None, [name, kind])), va="center", size=7.5, bbox=box)
        for child in below:
            _wire(axes, [column + 0.06, column + 0.94, column + 0.94, column + 1.06], [y, y, child, child])
        return y

    draw(top, 0, count())
    _frame(axes, columns, top.leaves, 0.21)


def _is_series(part: _Part) -> bool:
    return bool(part.gate and part.gate.k == len(part.gate.inputs))


def _margins(part: _Part) -> tuple[str, float, float]:
    """The heading of a group, and the room that it needs at each side and above."""
    logic = success_logic(part.gate) if part.gate else ""
    words = [_name(part, 20) * (part.name != TOP and not part.name.startswith(UNNAMED))]
    heading = ": ".join(filter(None, [*words, logic * (logic not in ("series", "parallel"))]))
    return heading, PAD * (bool(heading) + (not _is_series(part))), 0.35 * bool(heading)


def _size(part: _Part) -> tuple[float, float]:
    if not part.inputs:
        return 1, 1
    (widths, heights), (_, side, above) = zip(*map(_size, part.inputs), strict=True), _margins(part)
    width, height = (sum(widths), max(heights)) if _is_series(part) else (max(widths), sum(heights))
    return width + 2 * side, height + 2 * above


def draw_blocks(axes: Axes, structure: Structure, notes: Mapping[str, str] | None = None) -> bool:
    """A block diagram, with a note under each name. If that is too wide, draws a tree and returns False."""
    top = _opened(structure, MOST_DEPTH)
    width, height = _size(top)
    if width > WIDEST or height > 25:
        draw_tree(axes, structure)
        return False
    span = max(width + 0.4, 6)

    def draw(part: _Part, x: float, y: float, room: float) -> None:
        """Centred in `room`, between wires."""
        own, tall = _size(part)
        left, right = x + (room - own) / 2, x + (room + own) / 2
        if not part.inputs:
            _wire(axes, [x, x + room], [y, y])
            axes.add_patch(Rectangle((left + 0.08, y - 0.38), 0.84, 0.76, fc=part.colour, ec=INK, lw=0.8, zorder=2))
            lines = filter(None, [_name(part, int(96 / span)), (notes or {}).get(part.name)])
            axes.text(left + 0.5, y, "\n".join(lines), ha="center", va="center", size=8)
            return
        heading, side, above = _margins(part)
        if heading:
            corner, size = (left + 0.05, y - tall / 2 + 0.08), (own - 0.1, tall - 0.16)
            axes.add_patch(Rectangle(corner, *size, fill=False, ec=FAINT, lw=0.7, ls="--"))
            axes.text(left + 0.1, y - tall / 2 + 0.14, heading, va="top", size=8, color="#555555")
        _wire(axes, [x, left + side], [y, y])
        _wire(axes, [right - side, x + room], [y, y])
        left, right, level = left + side, right - side, y - tall / 2 + above
        for child in part.inputs:
            wide, high = _size(child)
            if _is_series(part):
                draw(child, left, y, wide)
                left += wide
            else:
                draw(child, left, level + high / 2, right - left)
                for rail in (left, right):
                    _wire(axes, [rail, rail], [y, level + high / 2])
                level += high

    draw(top, (span - width) / 2 - 0.2, height / 2, width + 0.4)
    _frame(axes, span, height, 0.5)
    return True
