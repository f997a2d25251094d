"""The two curves that engineers measure: life against amplitude, and da/dN against ΔK."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    InstanceOf,
    PlainSerializer,
    ValidationError,
    WrapValidator,
    model_validator,
)

from phasefatigue.case.base import File, NonNegative, Number, Positive
from phasefatigue.case.curve_files import Columns, CurveInFile, Origin, growth_columns, life_columns
from phasefatigue.case.damage import described, name_or_instance
from phasefatigue.case.growth_law import GrowthLaw
from phasefatigue.case.growth_models import WHICH_THRESHOLD, Nasgro, Retardation

MOST_ROWS = 200
# Jiang's is a share. Beyond the others' limits, shear would hardly count.
MOST_NORMAL_WEIGHT = {"fatemi_socie": 10.0, "findley": 2.0, "jiang": 1.0}
_FOR_ANY_LAW = {"law", "scatter", "tested", "short_crack_length", "retardation"}


def _falls(exponent: float) -> float:
    if exponent >= 0:
        raise ValueError(
            f"must be negative, as a longer life goes with a lower amplitude; got {exponent:g}"
        )
    if exponent < -2:
        raise ValueError(
            f"is the slope of log amplitude against log life, such as -0.1; got {exponent:g}. "
            f"If your curve reads N = A S^{exponent:g}, give {1 / exponent:.4g}"
        )
    return exponent


def _rises(exponent: float) -> float:
    if exponent <= 0:
        raise ValueError(
            f"must be positive, as cracks grow faster at a higher ΔK; got {exponent:g}"
        )
    return exponent


def _is_a_range(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] > span[1]:
        raise ValueError("a range is [low, high], with the low end first")
    return span


Falling = Annotated[Number, AfterValidator(_falls)]
Share = Annotated[Number, Field(ge=0, le=1)]
Column = Annotated[tuple[Positive, ...], Field(min_length=2, max_length=MOST_ROWS)]
Ratios = Annotated[tuple[Annotated[Number, Field(lt=1)], ...], Field(min_length=1)]
Span = Annotated[tuple[Positive, Positive], AfterValidator(_is_a_range)]
Weight = NonNegative | Annotated[tuple[tuple[Positive, NonNegative], ...], Field(min_length=2)]


def _one_weight_or_rows(value: Any, validate: Callable[[Any], Any]) -> Any:
    form = "give a number of 0 or more, or rows of [cycles, weight] in the order of their cycles"
    try:
        weight = validate(value)
    except ValidationError:
        raise ValueError(f"{form}, as in [[1e3, 0.3], [1e6, 0.45]]") from None
    if isinstance(weight, tuple) and any(a[0] >= b[0] or a[0] < 1 for a, b in pairwise(weight)):
        raise ValueError(f"{form}, which start at 1 or more")
    return weight


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) and len(value) > 0


def _check_table(x_name: str, x: Column, y_name: str, y: Column, rising: bool) -> None:
    if len(x) != len(y):
        raise ValueError(f"`{x_name}` has {len(x)} values, and `{y_name}` has {len(y)}")
    for (x0, y0), (x1, y1) in pairwise(sorted(zip(x, y, strict=True))):
        if x0 == x1 or (y1 <= y0 if rising else y1 >= y0):
            flat = " Give a flat end as `endurance_limit`." if y0 == y1 and not rising else ""
            raise ValueError(
                f"`{y_name}` must {'rise' if rising else 'fall'} as `{x_name}` rises, but it is "
                f"{y0:g} at {x0:g} and {y1:g} at {x1:g}.{flat} For scattered tests use "
                "`phasefatigue calibrate --law curves`"
            )


class LifeCurve(CurveInFile):
    """The life of a smooth coupon under fully reversed load, as a formula or as a table.

    Parameters
    ----------
    strength, strength_exponent
        σf′ and b in Basquin's law, σa = σf′ (2N)^b.
    ductility, ductility_exponent
        εf′ and c. With them the curve is one of strain, εa = σf′/E (2N)^b + εf′ (2N)^c.
    cycles, stress_amplitude, strain_amplitude
        A table in place of the formula: the lives, and one of the two amplitudes.
    file
        A CSV file or workbook with the table. It is read into the columns, and is not kept.
    endurance_limit
        The fully reversed stress amplitude below which a cycle does no damage.
    endurance_scatter
        The standard deviation of log₁₀ of that limit. Without it, the limit moves with the curve.
    walker
        Mean stress multiplies the amplitude by (σmax/σa)^(1 − walker). 1 means no effect.
    criterion
        How a multiaxial cycle becomes one amplitude: "energy", "von_mises" or "principal", or on
        the critical plane "swt", "fatemi_socie", "findley" or "jiang". From Python, also a
        `DamageParameter` of your own.
    normal_weight
        The weight of the normal stress against shear: k of Fatemi-Socie and of Findley, or β of
        Jiang. A higher one gives longer lives in torsion. Rows of (cycles, weight) make it vary
        with the life.
    mean_shear
        Whether those three criteria count a mean shear stress, as the FKM guideline does. As
        published, they count it too little. The others always count it.
    yield_strength
        σy of Fatemi-Socie. By default the cyclic 0.2 % proof stress, or without plasticity the
        stress that lasts 1,000 cycles.
    critical_distance
        The material length L of notch support. Stress and strain are read at the depth L/2.
    gradient_support
        Notch support from the stress gradient and the tensile strength, in place of that.
    notch_rule
        "neuber" finds the stress and strain of a yielding notch from the elastic stress and the
        cyclic curve. Without it, plasticity is solved.
    crack_size
        The depth of the crack with which the life ends. By default twice the length scale.
    scatter
        The standard deviation of log₁₀ of the life.
    tested
        The shortest and the longest life behind a formula. Results beyond them are flagged.
    """

    strength: Positive | None = None
    strength_exponent: Falling | None = None
    ductility: Positive | None = None
    ductility_exponent: Falling | None = None
    cycles: Column | None = None
    stress_amplitude: Column | None = None
    strain_amplitude: Column | None = None
    endurance_limit: NonNegative = 0.0
    endurance_scatter: NonNegative | None = None
    walker: Share = 0.5
    criterion: Annotated[
        Literal["energy", "von_mises", "principal", "swt", "fatemi_socie", "findley", "jiang"],
        WrapValidator(name_or_instance),
        PlainSerializer(described),
    ] = "energy"
    normal_weight: Annotated[Weight | None, WrapValidator(_one_weight_or_rows)] = None
    mean_shear: bool = False
    yield_strength: Positive | None = None
    critical_distance: NonNegative = 0.0
    gradient_support: bool = False
    notch_rule: Literal["neuber"] | None = None
    crack_size: Positive | None = None
    scatter: NonNegative | None = None
    tested: Span | None = None
    file: File | None = Field(default=None, exclude=True)

    @staticmethod
    def _read(path: Path) -> tuple[Columns, Origin]:
        return life_columns(path)

    @property
    def in_strain(self) -> bool:
        """Whether the curve's amplitude is a strain, and not a stress."""
        return bool(self.ductility or self.strain_amplitude)

    @property
    def data_range(self) -> tuple[float, float] | None:
        """The lives between which the curve rests on data, if they are known."""
        return self.tested or ((min(self.cycles), max(self.cycles)) if self.cycles else None)

    @model_validator(mode="after")
    def _suits_the_criterion(self) -> Self:
        if self.yield_strength and self.criterion != "fatemi_socie":
            raise ValueError('`yield_strength` goes with criterion = "fatemi_socie"')
        if self.normal_weight is None:
            return self
        if not isinstance(self.criterion, str) or self.criterion not in MOST_NORMAL_WEIGHT:
            names = ", ".join(f'"{name}"' for name in MOST_NORMAL_WEIGHT)
            raise ValueError(f"`normal_weight` goes with one of the criteria {names}")
        weight = self.normal_weight
        weight = max(row[1] for row in weight) if isinstance(weight, tuple) else weight
        if weight > (most := MOST_NORMAL_WEIGHT[self.criterion]):
            raise ValueError(
                f'`normal_weight` of "{self.criterion}" is at most {most:g}; got {weight:g}'
            )
        return self

    @model_validator(mode="after")
    def _is_one_curve(self) -> Self:
        if self.gradient_support and self.critical_distance:
            raise ValueError("give `critical_distance` or `gradient_support`, not both")
        formula = self.strength, self.strength_exponent, self.ductility, self.ductility_exponent
        if not (self.cycles or self.stress_amplitude or self.strain_amplitude):
            if not all(formula[:2]):
                raise ValueError(
                    "give `strength` and `strength_exponent`, or a table with `cycles`"
                )
            if any(formula[2:]) and not all(formula[2:]):
                raise ValueError("`ductility` and `ductility_exponent` go together")
            return self
        amplitudes = self.stress_amplitude or self.strain_amplitude
        if any(formula):
            raise ValueError("give a formula or a table, not both")
        if not self.cycles or not amplitudes or (self.stress_amplitude and self.strain_amplitude):
            raise ValueError("a table has `cycles`, and `stress_amplitude` or `strain_amplitude`")
        if self.strain_amplitude and max(amplitudes) > 0.2:
            raise ValueError(
                f"`strain_amplitude` reaches {max(amplitudes):g}; give strains, not percentages"
            )
        name = "strain_amplitude" if self.in_strain else "stress_amplitude"
        _check_table("cycles", self.cycles, name, amplitudes, rising=False)
        return self


class GrowthCurve(CurveInFile):
    """The growth of a long crack in one cycle at R = 0, as a formula or as a table.

    Parameters
    ----------
    coefficient, exponent
        C and m in da/dN = C (ΔK^m − threshold^m), in the case's units.
    delta_k, rate
        A table of ΔK and da/dN in place of the formula.
    ratio
        The R of each row, if that is not 0. Or a list of ratios, with a list of columns as
        `delta_k` or `rate`. ΔK is the whole range.
    nasgro
        With it, `coefficient` and `exponent` are the C and n of the NASGRO equation.
    file
        A CSV file or workbook with the table. It is read into the columns, and is not kept.
    law
        From Python, a `GrowthLaw` of your own in place of either.
    threshold
        The ΔK below which a long crack does not grow.
    short_crack_length
        El Haddad's L, by which a crack of size a has √(a/(a + L)) of the threshold. By default
        it follows from the life curve's `endurance_limit`, and with `nasgro` it is 0.0381 mm.
    walker
        At R ≥ 0, ΔK counts as ΔK / (1 − R)^(1 − walker). 1 means that R has no effect.
    walker_negative
        The same exponent at R < 0. With 0 only the tensile part of the cycle counts.
    retardation
        How overloads slow the crack. Without it they do not.
    scatter
        The standard deviation of log₁₀ of the rate.
    tested
        The least and the greatest ΔK behind a formula. Results beyond them are flagged.
    """

    coefficient: Positive | None = None
    exponent: Annotated[Number, AfterValidator(_rises), Field(le=30)] | None = None
    delta_k: Column | None = None
    rate: Column | None = None
    ratio: Ratios | None = None
    nasgro: Nasgro | None = None
    law: Annotated[InstanceOf[GrowthLaw], PlainSerializer(GrowthLaw.describe)] | None = None
    threshold: NonNegative = 0.0
    short_crack_length: NonNegative | None = None
    walker: Share = 1.0
    walker_negative: Share = 0.0
    retardation: Retardation | None = None
    scatter: NonNegative | None = None
    tested: Span | None = None
    file: File | None = Field(default=None, exclude=True)

    @staticmethod
    def _read(path: Path) -> tuple[Columns, Origin]:
        return growth_columns(path)

    @property
    def data_range(self) -> tuple[float, float] | None:
        """The ΔK between which the curve rests on data, if they are known."""
        if self.tested or not self.delta_k:
            return self.tested
        rows = zip(self.delta_k, self.ratio or [0.0] * len(self.delta_k), strict=True)
        tensile = [delta_k / (1 - min(ratio, 0.0)) for delta_k, ratio in rows]
        return min(tensile), max(tensile)

    @model_validator(mode="before")
    @classmethod
    def _stacks_columns(cls, data: Any) -> Any:
        """A column for each ratio becomes a row for each point."""
        keys = ("delta_k", "rate", "ratio")
        if not isinstance(data, dict) or not all(_is_list(data.get(key)) for key in keys):
            return data
        count, nested = len(data["ratio"]), [key for key in keys[:2] if _is_list(data[key][0])]
        if not nested and count > 1:
            return data
        columns = [data[key] if key in nested else [data[key]] * count for key in keys[:2]]
        if any(len(each) != count or not all(map(_is_list, each)) for each in columns):
            raise ValueError(f"`ratio` has {count} values, so give as many columns")
        rows = []
        for delta_k, rate, ratio in zip(columns[0], columns[1], data["ratio"], strict=True):
            if len(delta_k) != len(rate):
                raise ValueError(
                    f"at R = {ratio}, `delta_k` has {len(delta_k)} values, and `rate` {len(rate)}"
                )
            rows += [(*point, ratio) for point in zip(delta_k, rate, strict=True)]
        return data | dict(zip(keys, zip(*rows, strict=True), strict=True))

    @model_validator(mode="after")
    def _is_one_curve(self) -> Self:
        formula, table = (self.coefficient, self.exponent), (self.delta_k, self.rate)
        if self.law:
            if others := self.model_fields_set - _FOR_ANY_LAW:
                raise ValueError(
                    f"a law of your own takes only its own parameters, not {min(others)}"
                )
        elif not (all(formula) and not any(table)) and not (all(table) and not any(formula)):
            raise ValueError(
                "give `coefficient` and `exponent`, or a table of `delta_k` and `rate`"
            )
        if self.nasgro and self.threshold:
            raise ValueError(f"in place of `threshold`, {WHICH_THRESHOLD}")
        if self.nasgro and (any(table) or self.walker != 1 or self.walker_negative):
            raise ValueError(
                "`nasgro` takes `coefficient` and `exponent`, and no table or `walker`"
            )
        if self.ratio:
            self._check_each_ratio(self.delta_k or (), self.rate or (), self.ratio)
        elif self.delta_k and self.rate:
            _check_table("delta_k", self.delta_k, "rate", self.rate, rising=True)
        return self

    @staticmethod
    def _check_each_ratio(delta_k: Column, rate: Column, ratios: Ratios) -> None:
        if not len(delta_k) == len(rate) == len(ratios):
            raise ValueError("`ratio` needs a table, and has a value for each row or each column")
        for ratio in sorted(set(ratios)):
            rows = [row for row, its_own in enumerate(ratios) if its_own == ratio]
            if len(rows) < 2:
                raise ValueError(f"the curve at R = {ratio:g} has one row, and needs two or more")
            x, y = (tuple(column[row] for row in rows) for column in (delta_k, rate))
            _check_table("delta_k", x, "rate", y, rising=True)
