"""The design matrix of a model formula."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from relistan.errors import InputError, suggest
from relistan.study.cells import spell
from relistan.study.collinearity import refuse_collinear
from relistan.study.formula_syntax import MAX_TERMS, Variable, parse_formula
from relistan.study.labels import fold, match_label, sort_labels
from relistan.study.numerals import is_number, parse_number
from relistan.study.table import Table

MAX_LEVELS = 500
MAX_MATRIX_CELLS = 50_000_000
OUTSIDE = 0.25  # an answer extrapolates if a covariate lies outside its observed range by this share of that range

_KELVIN_PER_EV = 11604.518
_ZERO_CELSIUS = 273.15
FUNCTIONS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "log": np.log,
    "power": np.log,
    "sqrt": np.sqrt,
    "square": np.square,
    "arrhenius": lambda celsius: np.where(celsius > -_ZERO_CELSIUS, _KELVIN_PER_EV / (celsius + _ZERO_CELSIUS), np.nan),
}
_DOMAINS = {
    "log": "a value above zero",
    "power": "a value above zero",
    "sqrt": "a value of zero or more",
    "arrhenius": "degrees Celsius above -273.15",
}

# One column of the matrix: a product of numeric variables, and of indicators of one level of a factor.
_Product = tuple[tuple[Variable, str | None], ...]


@dataclass(frozen=True, eq=False)
class Design:
    """`matrix` has one column per term, and none for the intercept. Columns are spelled as in the formula."""

    terms: list[str]
    matrix: np.ndarray
    factors: dict[str, list[str]] = field(default_factory=dict)
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict)
    typical: dict[str, str | float] = field(default_factory=dict)
    levels: dict[str, np.ndarray] = field(default_factory=dict, repr=False)  # each factor's level in each row
    _products: list[_Product] = field(default_factory=list, repr=False)
    _centres: dict[Variable, float] = field(default_factory=dict, repr=False)

    def at(self, values: Mapping[str, str | float]) -> np.ndarray:
        """The row for these covariates, with the others at their typical values."""
        chosen = dict(self.typical)
        for name, value in values.items():
            column = match_label(name, self.typical)
            if column is None:
                raise InputError(f"ask.at: the formula has no column '{name}'. {suggest(str(name), self.typical)}")
            if column in self.factors:
                chosen[column] = _find_level(value, self.factors[column], f"ask.at: column '{column}'")
            elif (number := parse_number(value.strip() if isinstance(value, str) else value, ".")) is None:
                raise InputError(f"ask.at: found '{value}' for column '{column}', but it needs a number.")
            else:
                chosen[column] = number

        def require(ok: np.ndarray, column: str, problem: str) -> None:
            if not ok.all():
                raise InputError(f"ask.at: found {spell(chosen[column])} for column '{column}', but {problem}.")

        data = {column: np.array([value]) for column, value in chosen.items()}
        return _evaluate(self._products, data, 1, self._centres, require)[0]

    def extrapolations(self, values: Mapping[str, str]) -> list[str]:
        """A warning for each of these covariates that lies far from the data."""
        found = []
        for key, value in values.items():
            if column := match_label(key, self.ranges):
                low, high = self.ranges[column]
                if not low - OUTSIDE * (high - low) <= (parse_number(value, ".") or 0) <= high + OUTSIDE * (high - low):
                    found.append(
                        f"The answers extrapolate to {column} = {value}, far from the data ({low:g} to {high:g}). "
                        "They hold only if the formula does so there."
                    )
        return found


def build_design(table: Table, formula: str | None, baselines: Mapping[str, str]) -> Design:
    baseline_of = {}
    for column, level in baselines.items():
        try:
            baseline_of[table.resolve(column)] = level
        except InputError as error:
            raise InputError(f"model.baselines: {error}") from None
    terms, variables = _expand(table, formula) if formula and formula.strip() else ([], [])
    if not terms:
        return Design([], np.zeros((len(table), 0)))

    data: dict[str, np.ndarray] = {}
    factors: dict[str, list[str]] = {}
    for column in dict.fromkeys(variables[index].column for term in terms for index in term):
        uses = {variables[index] for term in terms for index in term if variables[index].column == column}
        baseline = baseline_of.get(table.resolve(column))
        if _is_factor(table, column, uses, baseline is not None):
            data[column] = _read_levels(table, column)
            factors[column] = _order_levels(table, column, data[column], baseline)
        else:
            data[column] = _read_numbers(table, column)

    products = _code_terms(terms, variables, factors)
    if len(products) * len(table) > MAX_MATRIX_CELLS:
        raise InputError(
            f"model.formula: {len(products)} terms for {len(table):,} rows pass the limit of {MAX_MATRIX_CELLS:,} "
            "values. Drop terms, or merge identical rows into one with a count."
        )
    names = [
        ":".join(str(variable) if level is None else f"{variable.column}={level}" for variable, level in product)
        for product in products
    ]
    centres: dict[Variable, float] = {}
    matrix = _evaluate(products, data, len(table), centres, table.require)
    refuse_collinear(matrix, names, table.name)
    ranges = {name: (float(x.min()), float(x.max())) for name, x in data.items() if name not in factors}
    typical = {name: factors[name][0] if name in factors else float(x.mean()) for name, x in data.items()}
    return Design(
        names, matrix, factors, ranges, dict(typical), {name: data[name] for name in factors}, products, centres
    )


def _expand(table: Table, formula: str) -> tuple[list[tuple[int, ...]], list[Variable]]:
    """The terms in the formula's order, each as indices into the distinct variables."""
    template, mentions = parse_formula(formula)
    spellings: dict[str, str] = {}
    indices: dict[Variable, int] = {}
    placeholders = []
    for mention in mentions:
        try:
            column = spellings.setdefault(table.resolve(mention.column), mention.column)
        except InputError as error:
            raise InputError(f"model.formula: {error}") from None
        placeholders.append(f"v{indices.setdefault(Variable(column, mention.transforms), len(indices))}")
    if not mentions:
        return [], []

    from formulaic import Formula

    expanded = Formula(template.format(*placeholders), _ordering="none")
    terms = [tuple(int(factor.expr[1:]) for factor in term.factors if factor.expr != "1") for term in expanded]
    return list({frozenset(term): term for term in terms if term}.values()), list(indices)


def _is_factor(table: Table, column: str, uses: set[Variable], has_baseline: bool) -> bool:
    declared = has_baseline or any(use.transforms == ("factor",) for use in uses)
    if numeric := sorted(str(use) for use in uses if use.transforms not in ((), ("factor",))):
        if declared:
            raise InputError(
                f"model.formula: {numeric[0]} needs numbers, but factor() or `baselines` makes '{column}' a factor. "
                "Drop one of the two."
            )
        return False
    kind = table.kind(column)
    if kind == "date" and not declared:
        raise InputError(
            f"model.formula: column '{column}' of {table.name} holds dates. "
            f"Use a column of ages or years instead, or write factor({column}) for one effect per date."
        )
    if kind == "flag" and not declared:
        return not any(is_number(str(label)) for label in np.unique(table.labels(column)))
    return declared or kind == "label"


def _read_numbers(table: Table, column: str) -> np.ndarray:
    try:
        return table.numbers(column)
    except InputError as error:
        if all(cell == "" or is_number(cell) for cell in table.cells[table.columns.index(table.resolve(column))]):
            raise
        raise InputError(f"{error} If the column holds labels, write factor({column}) in the formula.") from None


@lru_cache(maxsize=16)  # every variant of a study reads the same columns
def _read_levels(table: Table, column: str) -> np.ndarray:
    """Labels, with numbers in one spelling, so that a term has one name whether the file says 2, 2.0 or 2,0."""
    labels = table.labels(column)
    distinct = np.unique(labels).tolist()
    if table.kind(column) == "label" or all(map(str.isdigit, distinct)) or not all(map(is_number, distinct)):
        return labels
    values = table.numbers(column)
    fractional = values != np.round(values)
    if len(np.unique(values[fractional])) < len(np.unique(labels[fractional])):
        return labels  # versions 1.1 and 1.10 are two levels
    return np.array([spell(value) for value in values.tolist()])


def _order_levels(table: Table, column: str, labels: np.ndarray, baseline: str | None) -> list[str]:
    distinct = set(labels.tolist())
    place = f"column '{column}' of {table.name}"
    if len(distinct) > MAX_LEVELS:
        raise InputError(
            f"model.formula: {place} has {len(distinct):,} levels, and the limit is {MAX_LEVELS}. "
            "Group them, or drop the column from the formula."
        )
    levels = sort_labels(distinct)
    first = levels[0] if baseline is None else _find_level(baseline, levels, f"model.baselines: {place}")
    if len(levels) == 1:
        raise InputError(
            f"model.formula: {place} is '{first}' in every row, so its effect cannot be estimated. "
            "Drop it from the formula."
        )
    return [first, *(level for level in levels if level != first)]


def _find_level(wanted: str | float, levels: list[str], place: str) -> str:
    text = str(wanted)
    # YAML reads an unquoted yes or off as a truth value.
    spellings = {"true": ("true", "yes", "on"), "false": ("false", "no", "off")}.get(fold(text), (text,))
    for spelling in spellings:
        if (level := match_label(spelling, levels)) is not None:
            return level
    if padded := [level for level in levels if text.isdigit() and level.lstrip("0") == text.lstrip("0")]:
        raise InputError(f"{place} has no level '{text}'. Write \"{padded[0]}\", in quotes to keep the zeros.")
    raise InputError(f"{place} has no level '{text}'. {suggest(text, levels)}")


def _code_terms(
    terms: list[tuple[int, ...]], variables: list[Variable], factors: dict[str, list[str]]
) -> list[_Product]:
    """The columns of each term. formulaic decides where a baseline is left out, which depends on the other terms."""
    import pandas as pd
    from formulaic import model_matrix

    used = {index for term in terms for index in term}
    levels = {index: factors[variables[index].column] for index in used if variables[index].column in factors}
    too_many = InputError(
        f"model.formula: its factors expand to more than {MAX_TERMS} terms, which is the limit. "
        "Group levels, or drop interactions."
    )
    if sum(math.prod(len(levels[index]) - 1 for index in term if index in levels) for term in terms) > MAX_TERMS:
        raise too_many
    if any(math.prod(len(levels[index]) for index in term if index in levels) > 8 * MAX_TERMS for term in terms):
        raise too_many
    row = pd.DataFrame(
        {f"v{index}": pd.Categorical([0], range(len(levels[index]))) if index in levels else [1.0] for index in used}
    )
    text = " + ".join(":".join(f"v{index}" for index in term) for term in terms)
    spec = model_matrix(text, row, context={}).model_spec
    coded = {frozenset(factor.expr for factor in term.factors): at for term, at in spec.term_indices.items()}
    products: list[_Product] = []
    for term in terms:
        columns = []
        for position in coded[frozenset(f"v{index}" for index in term)]:
            parts = dict(re.findall(r"v(\d+)(?:\[(?:T\.)?(\d+)\])?", spec.column_names[position]))
            codes = [(index, parts[str(index)]) for index in term if str(index) in parts]
            columns.append(tuple((variables[i], levels[i][int(code)] if code else None) for i, code in codes))
        rank = {variables[i]: {level: n for n, level in enumerate(sort_labels(levels[i]))} for i in term if i in levels}
        products += sorted(columns, key=lambda parts: [len(parts), *(rank[v][x] for v, x in parts if x is not None)])
    if len(products) > MAX_TERMS:
        raise too_many
    return products


def _evaluate(
    products: list[_Product],
    data: dict[str, np.ndarray],
    rows: int,
    centres: dict[Variable, float],
    require: Callable[[np.ndarray, str, str], None],
) -> np.ndarray:
    """The matrix for `data`. The first call fills `centres`, so that later rows are centred on the table's means."""
    numeric: dict[Variable, np.ndarray] = {}
    matrix = np.ones((rows, len(products)))
    with np.errstate(all="ignore"):
        for variable in dict.fromkeys(variable for product in products for variable, level in product if level is None):
            values = data[variable.column]
            require(np.isfinite(values), variable.column, "a finite number is needed")
            for depth, name in enumerate(variable.transforms, 1):
                step = Variable(variable.column, variable.transforms[:depth])
                if name == "center":
                    values = values - centres.setdefault(step, float(values.mean()))
                else:
                    values = FUNCTIONS[name](values)
                problem = f"{step} needs {_DOMAINS.get(name, 'a smaller value')}. Correct the value or the formula"
                require(np.isfinite(values), variable.column, problem)
            numeric[variable] = values
        for position, product in enumerate(products):
            for variable, level in product:
                matrix[:, position] *= numeric[variable] if level is None else data[variable.column] == level
            require(np.isfinite(matrix[:, position]), product[0][0].column, "its interaction overflows. Rescale it")
    return matrix
