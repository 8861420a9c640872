"""Makes data/titan_simulated/gpus.csv: `python -m relistan.simulation.titan > data/titan_simulated/gpus.csv`."""

import numpy as np
import pandas as pd

from relistan.simulation.generate import Mode, Truth, draw_lives

GPUS = 18_837
SEED = 1
SHAPE = {"row": 8, "column": 25, "cage": 3, "slot": 8, "node": 4}
YEARS_WATCHED = (3, 6)  # our choice: it gives about the share of failures that the paper saw

# The paper's Table 2, with the locations and coefficients of its Table 4. Each factor's baseline is its last.
TRUTH = Truth(
    {
        "OTB": Mode(1.90, (0.67, 0.27, 0.04, 0.03, 0.05, 0.04, 0.07, 0.01, -0.01, -0.28, -0.30, -0.07), 0.20, 0.13),
        "DBE": Mode(
            1.50,
            (0.57, 0.23, 0.04, 0.08, 0.08, 0.09, 0.06, 0.06, 0.03, -0.24, -0.26, -0.06),
            0.14,
            0.11,
            (1.71, 10.56, 0.60),
        ),
    },
    site_corr=0.92,
    site_range=0.40,
    site_power=1.46,
)


def simulate(copies: int = 1) -> pd.DataFrame:
    """With so many GPUs in each place."""
    rng = np.random.default_rng(SEED)
    places = np.sort(rng.permutation(np.prod(list(SHAPE.values())))[:GPUS]).repeat(copies)
    gpus = pd.DataFrame(dict(zip(SHAPE, np.unravel_index(places, tuple(SHAPE.values())), strict=True)))
    levels = [gpus[name] == level for name in ("cage", "slot", "node") for level in range(SHAPE[name] - 1)]
    row, column = np.divmod(np.arange(200), 25)
    around = abs(column[:, None] - column)
    distances = np.hypot((row[:, None] - row) / 7, np.minimum(around, 25 - around) / 12)
    site, watched = (25 * gpus["row"] + gpus["column"]).to_numpy(), rng.uniform(*YEARS_WATCHED, len(gpus))
    years, mode = draw_lives(TRUTH, np.column_stack(levels), site, distances, watched, rng)
    return gpus.assign(years=years, mode=mode)


if __name__ == "__main__":
    print(simulate().to_csv(index=False, float_format="%.5g"), end="")
