"""The style that every family's figures share. Nothing here touches pyplot or leaves a setting changed.

Figures are built and drawn inside `style()`, which the report enters. There no text is ever read as mathtext, so a
user's `$` is safe, and a Greek letter or an exponent is written in Unicode.
"""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib import rcsetup, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image

# Okabe and Ito's palette, less its yellow, which is faint on white.
BLUE, RED, GREEN, PURPLE, ORANGE, SKY, INK = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222"
GREY = "#8A8A8A"
COLOURS = (BLUE, RED, GREEN, PURPLE, ORANGE, SKY, INK)
DASHES = ("-", "--", "-.", ":", (0, (6, 1.5, 1, 1.5, 1, 1.5)))
MARKERS = ("o", "s", "^", "D", "v", "P")
SEQUENTIAL, DIVERGING = "cividis", "RdBu_r"
WIDTH = 8.0  # inches: the report's column, so that text comes out one size in every figure
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")

SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,
    "figure.dpi": 150,
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": rcsetup.cycler(color=COLOURS),
    "grid.color": "#E6E6E6",
    "axes.axisbelow": True,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.handlelength": 2.6,
    "lines.markersize": 4.5,
    "image.cmap": SEQUENTIAL,
}


@contextmanager
def style() -> Iterator[None]:
    """Our settings over matplotlib's own defaults, whatever the user's matplotlibrc says."""
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(SETTINGS)
        yield


def canvas(rows: int = 1, columns: int = 1, height: float = 3.8, **subplots: Any) -> tuple[Figure, list[Axes]]:
    """A figure of the report's width, and its panels in reading order."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **subplots).flat)


def line(index: int) -> dict[str, Any]:
    """Keywords for one of several lines. Neighbours differ in dash as well as colour, for grey printers."""
    return {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}


def point(index: int) -> dict[str, Any]:
    """Keywords for one of several sets of points."""
    return {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)], "linestyle": "none"}


def short(label: str, width: int = 24) -> str:
    """A user's label on one line, cut in the middle if it would crowd out the plot."""
    label = " ".join(label.split())
    if label.startswith("_"):  # which matplotlib would keep out of a legend
        label = f"\N{ZERO WIDTH SPACE}{label}"
    return label if len(label) <= width else f"{label[: width // 2]}…{label[len(label) - (width - 1) // 2 :]}"


def titled(name: str, unit: str) -> str:
    """An axis label: `Time (months)`, or `Time` if the study names no unit."""
    return f"{name} ({short(unit, 40)})" if unit else name


def legend(figure: Figure, axes: Axes, columns: int = 4) -> None:
    """The key to one panel's labelled artists, under the figure, where it hides no data."""
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def band(axes: Axes, x: ArrayLike, points: ArrayLike, label: str = "", shade: str = "", **line: Any) -> None:
    """`points` holds the 5% point, the median and the 95% point at each x. `shade` labels the band in the key."""
    (low, middle, high), line = np.asarray(points), {"color": BLUE} | line
    axes.fill_between(x, low, high, color=line["color"], alpha=0.18, linewidth=0, label=shade)
    axes.plot(x, middle, label=label, **line)


def band_of(axes: Axes, x: ArrayLike, draws: np.ndarray, label: str = "Median", shade: str = "90% interval") -> None:
    """The `band` of x by draw values, which may be infinite."""
    band(axes, x, np.quantile(np.clip(draws, -1e100, 1e100), [0.05, 0.5, 0.95], axis=1), label, shade)


def _power_of_ten(value: float, position: float) -> str:
    digits, exponent = f"{value:.2e}".split("e")
    power = "10" + str(int(exponent)).translate(SUPERSCRIPTS)
    return power if float(digits) == 1 else f"{float(digits):g}\N{MULTIPLICATION SIGN}{power}"


def _plain_log_ticks(axis: Axis) -> None:
    """Matplotlib labels a log axis in mathtext, which is switched off here. Minor ticks are slow to draw."""
    low, high = sorted(axis.get_view_interval())
    decades = math.log10(high) - math.log10(low)
    if isinstance(axis.get_major_locator(), ticker.LogLocator):
        steps: Sequence[float] = (1,) if decades > 2 else (1, 2, 5)
        axis.set_major_locator(ticker.LogLocator(subs=steps, numticks=9) if decades > 1 else ticker.MaxNLocator(5))
    is_everyday = low > 1e-4 and high < 1e7
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}") if is_everyday else _power_of_ten)
    axis.set_minor_locator(ticker.NullLocator())


def _stamp(figure: Figure, label: str) -> None:
    """In a strip of its own along the top, so that a figure that is copied out still says what it is."""
    lines = textwrap.wrap(label.upper(), 80)
    strip = (0.06 + 0.17 * len(lines)) / figure.get_figheight()
    figure.set_layout_engine("constrained", rect=(0, 0, 1, 1 - strip))
    figure.text(0.995, 1 - strip / 2, "\n".join(lines), ha="right", va="center", color=RED, weight="bold")


def png(figure: Figure, stamp: str = "") -> bytes:
    """The finished image, in 256 colours, which makes it a third of the size."""
    with style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a label in a script that the font lacks
        for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
            if axis.get_scale() == "log" and isinstance(axis.get_major_formatter(), ticker.LogFormatter):
                _plain_log_ticks(axis)
        if stamp:
            _stamp(figure, stamp)
        drawn = FigureCanvasAgg(figure)
        drawn.draw()
    image = Image.fromarray(np.asarray(drawn.buffer_rgba())).convert("RGB")
    file = io.BytesIO()
    image.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(file, "png")
    return file.getvalue()
