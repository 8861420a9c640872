"""What is reported of a system, for each draw of its parameters."""

import numpy as np

from relistan.families.interface import Quantity, shown
from relistan.families.systems.evaluation import Evaluator
from relistan.structure.model import TOP, Structure

CURVE_DRAWS, CURVE_POINTS = 1000, 80
POINTS = {"q05": 0.05, "median": 0.5, "q95": 0.95}


def _importance(evaluator: Evaluator, theta: np.ndarray, time: float, top: np.ndarray) -> dict[str, np.ndarray]:
    """Draws x the components of the outer logic. `top` is the probability that the system fails."""
    outer = evaluator.system.outer
    p, q = (own[:, 0] for own in evaluator.states(evaluator.parts(outer), theta, np.array([time])))
    size = len(outer.components)
    birnbaum = outer.birnbaum(p, q) if isinstance(outer, Structure) else outer.diagram().slopes(p, q)[:, :size]
    criticality = np.divide(birnbaum * q[:, :size], top[:, None], out=np.zeros_like(birnbaum), where=top[:, None] > 0)
    found = {"birnbaum": birnbaum, "criticality": np.where(criticality > 1 - 1e-12, 1, criticality)}
    if isinstance(outer, Structure):
        found["structural_importance"] = np.broadcast_to(outer.structural_importance(), birnbaum.shape)
    return found


def system_quantities(evaluator: Evaluator, draws: np.ndarray, times: list[float]) -> list[Quantity]:
    """Of chain x draw x scalars. The top probability and the importances are at the first time, if there are any."""
    system, theta, at = evaluator.system, draws.reshape(-1, draws.shape[-1]), np.array(times or [1.0])

    def shaped(values: np.ndarray) -> np.ndarray:
        return values.reshape(*draws.shape[:2], *values.shape[1:])

    works, fails = evaluator.chances(system.nodes, theta, at)
    top = fails[:, 0, system.nodes.index(TOP)]
    coords = {"node": system.nodes} | ({"time": [shown(time) for time in times]} if times else {})
    works, fails = (shaped(own.swapaxes(1, 2) if times else own[:, 0]) for own in (works, fails))
    found = [Quantity("top_probability", shaped(top), role="answer")]
    if evaluator.mortal:
        found.append(Quantity("mean_life", shaped(evaluator.mean_lives(theta)), {"mortal": evaluator.mortal}, "answer"))
    if system.tree:
        found.append(Quantity("probability", fails, coords))
    found.append(Quantity("reliability", works, coords, "effect" if system.tree else "parameter"))
    labels = {"component": [system.label(name) for name in system.outer.components]}
    measures = _importance(evaluator, theta, at[0], top)
    return found + [Quantity(name, shaped(values), labels, "effect") for name, values in measures.items()]


def survival_curve(evaluator: Evaluator, theta: np.ndarray, reach: float) -> dict[str, list[float]]:
    """The system's R(t), out to `reach` and until its median has gone 97% of the way down."""
    low, high, _ = evaluator.log_span(np.median(theta, axis=0, keepdims=True))
    times = np.exp(np.arange(low, high, 0.1))
    rough = np.median(evaluator.chances([TOP], theta[:: len(theta) // 50 + 1], times)[0][..., 0], axis=0)
    end = max(reach, times[np.argmax(rough - rough[-1] <= 0.03 * (rough[0] - rough[-1]))])
    times = np.linspace(0, end, CURVE_POINTS + 1)
    works = evaluator.chances([TOP], theta, times)[0][..., 0]
    return {"time": times.tolist()} | {name: np.quantile(works, p, axis=0).tolist() for name, p in POINTS.items()}
