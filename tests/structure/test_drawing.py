import pytest
from matplotlib.figure import Figure

from relistan.structure import drawing
from relistan.structure.parse import parse_structure


@pytest.mark.parametrize("draw", [drawing.draw_blocks, drawing.draw_tree])
@pytest.mark.parametrize("last, colours", [("d", []), ("a", ["Orange"])])
def test_the_key_explains_only_the_colours_in_use(draw, last, colours):
    axes = Figure().subplots()
    draw(axes, parse_structure(f"series(parallel(a, b), parallel(c, {last}))"))
    assert [sentence.split()[0] for sentence in drawing.key(axes)] == colours
