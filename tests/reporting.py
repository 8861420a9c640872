"""Builds a study's `Results` in this process, and reads a report back as text."""

import html
import re
from pathlib import Path

import pandas as pd

from relistan.families.posing import pose
from relistan.families.results import Fitted, Results
from relistan.fitting.variant import fit_variant, to_tree
from relistan.report.html import presentation, render_report
from relistan.study.load import to_study
from relistan.study.table import Table


def fitted_results(folder, family, columns, data, **sections):
    content = {"format": 1, "family": family, "data": {"file": "t.csv"} | data, "sampler": {"draws": 500}} | sections
    study, table = to_study(content, Path("study.yaml")), Table.from_frame(pd.DataFrame(columns), "t.csv")
    fits = {}
    for name in study.variants:
        posed, file = pose(study, table, name), folder / f"{name}.nc"
        fit = fit_variant(posed.problem, posed.sampler)
        file.write_bytes(to_tree(fit).to_netcdf(engine="h5netcdf"))
        fits[name] = Fitted(name, study, table, fit.record, file)
    return Results(study, table, {name: fit.record for name, fit in fits.items()}, fits, [], {}, [])


def drawn(results):
    """The presentation, once all its figures have been drawn."""
    shown = presentation(results)
    files = render_report(results, shown, shown.exhibits, pd.DataFrame(), {})
    assert not re.search(r"\b(nan|undefined|infinite)\b", " ".join(shown.answer))
    assert all(files[f"figures/{picture.name}.png"].startswith(b"\x89PNG") for picture in shown.pictures)
    return shown


def named(items, name):
    return next(item for item in items if item.name == name)


def numbers_in(sentence):
    """Apart from the 90 and 95 of an interval's description."""
    found = re.findall(r"\d[\d,]*\.?\d*(?:e-?\d+)?", re.sub(r"90% interval|95% probability", "", sentence))
    return [float(text.replace(",", "")) for text in found]


def section(page, name):
    """The words of one section of a report."""
    inside = re.search(rf'<section id="{name}".*?>(.*?)</section>', page, re.S)[1]
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", inside)).split())
