"""A study's results with records that a test writes by hand, so that reporting is tested without sampling."""

import pandas as pd

from relistan.assess.record import Record
from relistan.families.results import Fitted, Results
from relistan.study.load import to_study
from relistan.study.table import Table


def study_with(folder, variants=("main",), published=None, **keys):
    """`variants` are names, or a mapping as in study.yaml. `published` is the text of published.csv."""
    data = {"file": "t.csv", "failures": "failures", "exposure": "hours"}
    variants = variants if isinstance(variants, dict) else dict.fromkeys(variants)
    content = {"format": 1, "family": "rates", "data": data, "variants": variants} | keys
    if published is not None:
        (folder / "published.csv").write_text(published, encoding="utf-8")
        content["published"] = "published.csv"
    return to_study(content, folder / "study.yaml")


def results_with(folder, records: dict[str, Record], published=None, **keys):
    study = study_with(folder, published=published, **{"variants": records.keys()} | keys)
    table = Table.from_frame(pd.DataFrame({"failures": [1, 4, 9], "hours": [10, 20, 30]}), "t.csv")
    fits = {
        name: Fitted(name, study, table, record, folder / name / "posterior.nc")
        for name, record in records.items()
        if not record.error
    }
    return Results(study, table, records, fits, [], {"t.csv": "0" * 64}, ["rates"])
