"""An optimization as the object that `--json` prints."""

from rerisk.core.findings import findings_json
from rerisk.optimization.candidate import Candidate
from rerisk.optimization.results import CONFIDENCE, Confirmation, Optimum
from rerisk.report.cell_values import scalar_json
from rerisk.simulation.run_json import Json, requirement_json


def optimum_json(optimum: Optimum) -> Json:
    best, settings = optimum.best, optimum.settings
    return {
        **_judged(best),
        "decisions": [
            {"cell": str(each.cell), "name": each.name, "value": value, "start": scalar_json(each.start)}
            for each, value in zip(optimum.decisions, best.point.tolist(), strict=True)
        ],
        "sense": "maximize" if best.maximizing else "minimize",
        "start": _judged(optimum.start),
        "fresh": _judged(optimum.fresh),
        "confirmation": _confirmation(optimum.confirmation),
        "method": optimum.method.value,
        "exhaustive": optimum.exhaustive,
        "stopped": optimum.why_stopped,
        "simulated": optimum.simulated,
        "ruled_out": optimum.ruled_out,
        "trials": settings.trials,
        "seed": settings.seed,
        "sampling": settings.sampling,
        "runners_up": [_brief(each) for each in optimum.runners_up],
        "close_miss": _brief(optimum.close_miss) if optimum.close_miss else None,
        "tables": [
            {
                "cells": [str(each.cell) for each in table.decisions],
                "values": [list(values) for values in table.values],
                "objective": [[scalar_json(each.objective) for each in row] for row in table.candidates],
                "feasible": [[each.feasible for each in row] for row in table.candidates],
            }
            for table in optimum.tables
        ],
        "frontiers": [
            {
                "cell": str(frontier.cell),
                "points": [
                    {
                        "limit": each.limit,
                        **_brief(each.best),
                        "confirmation": _confirmation(each.confirmation),
                    }
                    for each in frontier.points
                ],
            }
            for frontier in optimum.frontiers
        ],
        **findings_json(optimum.findings),
    }


def _confirmation(confirmation: Confirmation | None) -> Json | None:
    if confirmation is None:
        return None
    return {
        "confirmed": not confirmation.unconfirmed,
        "confidence": CONFIDENCE,
        "trials": confirmation.trials,
        "limits": [
            {
                "cell": str(each.cell),
                "name": each.name,
                "operator": each.operator,
                "limit": scalar_json(each.limit),
                "tightened_by": scalar_json(each.tightened_by),
                "tightened_limit": scalar_json(each.tightened_limit),
                "searched": scalar_json(each.searched),
                "estimate": scalar_json(each.fresh.estimate),
                "interval": [scalar_json(each.fresh.low), scalar_json(each.fresh.high)],
                "confirmed": each.confirmed,
            }
            for each in confirmation.limits
        ],
    }


def _judged(candidate: Candidate) -> Json:
    return {
        "feasible": candidate.feasible,
        "objective": scalar_json(candidate.objective),
        "requirements": [requirement_json(each) for each in candidate.requirements],
    }


def _brief(candidate: Candidate) -> Json:
    return {
        "feasible": candidate.feasible,
        "objective": scalar_json(candidate.objective),
        "values": candidate.point.tolist(),
    }
