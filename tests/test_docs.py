"""Runs the commands, study files and Python that the user's guide shows."""

import re
import shlex
import typing
from pathlib import Path

import pandas as pd
import pytest
import xarray as xr
import yaml
from pydantic import BaseModel
from typer.testing import CliRunner

from relistan import families
from relistan.cli import app
from relistan.study.priors import DISTRIBUTIONS
from relistan.study.schema import Sampler, Source, StudyFile

DOCS = Path(__file__).parents[1] / "docs"
NUMBER = re.compile(r"(?<!\S)\d[\d,.]*(?!\S)")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def page(name):
    return (DOCS / name).read_text(encoding="utf-8")


def blocks(name, language=r"\w+"):
    return re.findall(rf"^```({language})\n(.*?)^```", page(name), re.M | re.S)


def shell(script):
    said = ""
    for program, *arguments in map(shlex.split, script.splitlines()):
        done = CliRunner().invoke(app, arguments, catch_exceptions=False)
        assert (program, done.exit_code) == ("relistan", 0), done.output
        said += done.output
    return said


def edit_study(sections):
    study = yaml.safe_load(Path("study.yaml").read_text())
    Path("study.yaml").write_text(yaml.safe_dump(study | yaml.safe_load(sections), sort_keys=False))


def assert_said(shown, said):
    """Each line's words exactly, and its numbers within Monte Carlo error."""

    def split(line):
        return " ".join(NUMBER.sub("#", line).split()), [float(n.replace(",", "")) for n in NUMBER.findall(line)]

    lines = dict(map(split, said.splitlines()))
    for words, numbers in map(split, shown.splitlines()):
        assert words in lines, said
        assert lines[words] == pytest.approx(numbers, rel=0.18 if "forecast" in words else 0.08)


def follow_python():
    """The Python page's two results: `fit` of the example's table, and `run` of the study just run."""
    names = {}
    for _, code in blocks("commands.md", "python"):
        exec(code, names)
    return names["result"], names["study"]


def assert_same_numbers(fitted, ran):
    from_file = pd.read_csv("results/estimates.csv").query("variant == 'weibull'").set_index("quantity")
    in_memory = ran.estimates.query("variant == 'weibull'").set_index("quantity")
    for other in (fitted.estimates.set_index("quantity"), from_file):
        rows = other.index.intersection(in_memory.index)
        assert len(rows) >= 6
        pd.testing.assert_frame_equal(*(own.loc[rows, "mean":"r_hat"] for own in (other, in_memory)), rtol=1e-5)
    assert fitted.comparison["looic"][0] == pytest.approx(ran.comparison["looic"][0])
    assert list(ran.scorecard) == list(fitted.scorecard) == list(pd.read_csv("results/scorecard.csv"))
    xr.testing.assert_allclose(fitted.draws["posterior"]["shape"], ran.draws["posterior"]["shape"])


@pytest.mark.stan
def test_the_tutorial_and_the_python_examples():
    said = ""
    for language, text in blocks("tutorial.md"):
        if language == "yaml":
            edit_study(text)
        elif language == "text":
            assert_said(text, said)
        else:
            said = shell(text)
        if text.startswith("relistan run"):
            assert_same_numbers(*follow_python())


def test_the_tutorial_shows_the_study_that_new_writes():
    shell("relistan new lifetimes")
    written = yaml.safe_load(Path("study.yaml").read_text())
    assert written == written | yaml.safe_load(blocks("tutorial.md", "yaml")[0][1])


def test_the_commands_page():
    for _, script in blocks("commands.md", "sh"):
        shell(script)
    for command in ("new", "check", "run", "replicate", "doctor"):
        options = set(re.findall(r"--\w+", shell(f"relistan {command} --help")))
        assert all(f"`{name}" in page("commands.md") for name in [f"relistan {command}", *options])


@pytest.mark.parametrize("sections", [text for _, text in blocks("study-file.md", "yaml")], ids=lambda text: text[:7])
def test_the_reference_shows_sound_studies(sections):
    shell("relistan new lifetimes")
    edit_study(sections)
    assert "not used" not in shell("relistan check")


def test_the_reference_lists_every_key_and_distribution():
    forms = [name + (f"({', '.join(own.arguments)})" if own.arguments else "") for name, own in DISTRIBUTIONS.items()]
    wanted = [*StudyFile.model_fields, *Sampler.model_fields, *forms]
    assert [name for name in wanted if f"`{name}`" not in page("study-file.md")] == []


def keys_and_options(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return {
            word for key, own in annotation.model_fields.items() for word in {key} | keys_and_options(own.annotation)
        }
    if typing.get_origin(annotation) is typing.Literal:
        return set(typing.get_args(annotation))
    return set().union(*map(keys_and_options, typing.get_args(annotation)))


@pytest.mark.parametrize("name", families.NAMES)
def test_a_familys_page_has_every_key_option_and_parameter(name):
    family, code = families.load(name), " ".join(re.findall(r"```.*?```|`[^`]+`", page(f"{name}.md"), re.S))
    wanted = set(family.parameters).union(*map(keys_and_options, (family.roles, family.model, family.ask)))
    assert wanted - keys_and_options(Source) - set(re.findall(r"\w+", code)) == set()


def test_no_link_is_broken():
    for path in [DOCS.parent / "README.md", *DOCS.glob("*.md")]:
        for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", path.read_text(encoding="utf-8")):
            target = path.parent / (file or path.name)
            assert target.exists(), (path.name, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8").lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", own).replace(" ", "-") for own in headings], path.name
