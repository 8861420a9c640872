import csv
import io
import math
import shutil
import subprocess
from html import escape

import pytest
from markdown_it import MarkdownIt

from relistan.report.formats import figure, to_csv, to_markdown
from relistan.report.latex import MATH, TEXT, latex_text, to_latex

LABELS = ["a|b", "*bold* _it_ `code` ~~x~~", "<b>&amp;", "[pump](seal)", r"back\|slash", "50% $5 #1 {x} ^", "m1_sd[1]"]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.72149, "0.7215"),
        (0.5, "0.5000"),
        (30842.26, "30842.3"),
        (999.97, "1000.0"),
        (3.0, "3"),
        (-8.548e-5, "-8.548e-05"),
        (6.07e12, "6.070e+12"),
        (math.inf, "inf"),
        (math.nan, ""),
    ],
)
def test_figures(value, text):
    assert figure(value) == text


def test_csv_holds_no_formula_and_keeps_its_numbers():
    row = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "-0.28", -0.1 - 0.2, -math.inf, None, True, 3]
    header, read = csv.reader(io.StringIO(to_csv(["=name"], [row])))
    assert header == ["'=name"]
    assert read == [*(f"'{text}" for text in row[:5]), "-0.28", "-0.30000000000000004", "-inf", "", "true", "3"]


def test_markdown_renders_labels_as_typed():
    text = to_markdown(["label", "n"], [[label, 1] for label in [*LABELS, "two\nlines"]])
    page = MarkdownIt().enable(["table", "strikethrough"]).render(text)
    for label in [*LABELS, "two lines"]:
        assert f"<td>{escape(label)}</td>" in page


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("μ_φ", r"$\mu_{\phi}$"),
        ("β₁,₁₀", r"$\beta$$_{1,10}$"),
        ("Ω ω", r"$\Omega$ $\omega$"),
        ("R&D_1 5%", r"R\&D\_1 5\%"),
        (r"\input{x}", r"$\backslash$input\{x\}"),
        ("-0.28", "$-$0.28"),
        ("Müller 泵", r"M\"{u}ller (U+6CF5)"),
    ],
)
def test_latex_text(text, latex):
    assert latex_text(text) == latex


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_without_packages(tmp_path):
    labels = [*LABELS, *MATH, *TEXT, "ξ₂₁² μ_T", "àáâãāăżäåőčç ąþ 泵\x07", "$²", "[1]"]
    table = to_latex(["[label]", "*"], [[label, -math.inf] for label in labels], " ".join(labels[:9] + labels[-4:]))
    (tmp_path / "t.tex").write_text(rf"\documentclass{{article}}\begin{{document}}{table}\end{{document}}", "ascii")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True, text=True, input=""
    )
    assert done.returncode == 0, done.stdout
    log = (tmp_path / "t.log").read_text()
    assert "Missing character" not in log
    assert "Float too large" not in log
