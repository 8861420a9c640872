"""What a study's results were made from. It names no path, so that it can be shared."""

import platform
from contextlib import suppress
from importlib import metadata
from typing import Any

from relistan.bundle import STAN
from relistan.engine.sources import sources
from relistan.families.results import Results
from relistan.storage import sha256
from relistan.study.schema import Sampler
from relistan.version import __version__

FORMAT = 1
PACKAGES = ("cmdstanpy", "formulaic", "httpstan", "matplotlib", "numpy", "pandas", "scipy", "snakemake")


def _versions() -> dict[str, str]:
    found = {"relistan": __version__, "python": platform.python_version()}
    for name in PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def _variant(results: Results, name: str) -> dict[str, Any]:
    record, variant = results.records[name], results.study.variants[name]
    return {
        "note": variant.note,
        "method": record.method,
        "converged": record.converged,
        "seed": Sampler.model_validate(variant.sampler).seed,
        "priors": record.priors,
        "default_priors": record.default_priors,
        "runs": record.runs,
        "machine": record.machine,
    }


def provenance(results: Results) -> dict[str, Any]:
    study = results.study
    files = sorted({path for program in results.programs for path in sources(STAN / f"{program}.stan")})
    return {
        "format": FORMAT,
        "title": study.title,
        "label": study.label,
        "family": study.family,
        "data": results.data_files,
        "programs": {path.relative_to(STAN).as_posix(): sha256(path) for path in files},
        "packages": _versions(),
        "variants": {name: _variant(results, name) for name in results.records},
    }
