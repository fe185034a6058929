"""Which figures a method cannot score, and why."""

from typing import NamedTuple

import numpy as np

from rerisk.analyses.dea.solving.choices import DeaModel, Orientation, Returns
from rerisk.analyses.dea.solving.method import Method
from rerisk.analyses.dea.solving.units import Role, Units
from rerisk.core.arrays import Mask

_LARGEST = 1e50  # so that no product of ratios overflows


class DataIssue(NamedTuple):
    """Something to say about some figures. `where` is shaped (trials, units, columns), prices last."""

    where: Mask
    text: str


def refusals(units: Units, method: Method, only_scale: bool = False) -> list[DataIssue]:
    """What the method cannot score. `only_scale` is for TE, PTE and SE alone, given wherever PTE can be."""
    negative = units.values < 0
    if only_scale:
        at_fault = units.having(*method.improved) & (method.orientation is Orientation.INPUT)
    else:
        at_fault = ~_may_shift(units, method)
    issues = []
    if (refused := negative & at_fault).any():
        issues.append(DataIssue(refused, _negative_remedy(units, only_scale)))
    sizes = np.abs(units.values)
    beyond = (sizes > _LARGEST) | ((sizes > 0) & (sizes < 1 / _LARGEST))
    issues.append(DataIssue(beyond, "the number is too large or too small to score. Change its units."))
    if method.returns.may_grow and not only_scale:
        issues.append(
            DataIssue(
                _without_inputs(units),
                "the unit uses none of any input, so copies of it could make anything for nothing. Remove its"
                " row, or set rts to vrs.",
            )
        )
    if (intermediates := units.having(Role.INTERMEDIATE)).any():
        unfed = (units.values[..., intermediates] == 0).all(axis=2, keepdims=True)
        issues.append(
            DataIssue(
                unfed & intermediates,
                "the unit has none of any intermediate, so its second stage would make something of nothing."
                " Remove its row.",
            )
        )
    if units.prices is not None:
        where = np.concatenate([np.zeros_like(negative), units.prices <= 0], axis=2)
        issues.append(DataIssue(where, "a price must be above zero. Enter one."))
    return [issue for issue in issues if issue.where.any()]


def scale_cautions(units: Units, method: Method) -> list[DataIssue]:
    """What a reader of TE, PTE and SE must know about figures that they were not made for."""
    negative, is_output = units.values < 0, units.having(Role.OUTPUT)
    by_inputs = method.orientation is Orientation.INPUT
    issues = [
        DataIssue(
            negative & is_output,
            "the output is negative. A unit with no positive output has "
            + ("a TE of 0; its PTE holds." if by_inputs else "a TE and a PTE of 0, and no SE.")
            + " The other units are scored as usual.",
        ),
        DataIssue(negative & ~is_output, "the input is negative, so no unit has a TE or SE. PTE holds."),
        DataIssue(
            _without_inputs(units),
            "the unit uses none of any input, so it has no TE or SE and is left out of the others' TE.",
        ),
    ]
    return [issue for issue in issues if issue.where.any()]


def _may_shift(units: Units, method: Method) -> Mask:
    """The columns to which a constant can be added without changing any score."""
    if method.returns not in (Returns.VRS, Returns.FDH):
        return units.having()
    return units.having(*Role) if method.model is DeaModel.ADDITIVE else ~units.having(*method.improved)


def _without_inputs(units: Units) -> Mask:
    """Marks only the first input of each."""
    first = units.having(Role.INPUT, Role.FIXED).argmax()
    return units.without_inputs[..., None] & (np.arange(len(units.roles)) == first)


def _negative_remedy(units: Units, only_scale: bool) -> str:
    negative = (units.values < 0).any(axis=(0, 1))
    if not (negative & units.having(Role.INPUT, Role.UNDESIRABLE)).any():
        remedy = "Set rts to vrs, with the radial model in input orientation or the additive model"
    elif (negative & units.having(Role.OUTPUT)).any():
        remedy = f"Use {'RE_DEA_DETAIL and ' if only_scale else ''}the additive model with rts set to vrs"
    elif only_scale:
        remedy = "Use output orientation, for PTE"
    else:
        remedy = "Set rts to vrs, with the radial model in output orientation or the additive model"
    return f"this model cannot score a negative number there. {remedy}."
