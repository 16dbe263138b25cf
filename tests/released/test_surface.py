"""Every function, argument, flag and column of each release is still there, with its meaning."""

import inspect
import json
from functools import reduce
from pathlib import Path

import pytest
import typer.main

import orbitgap as og
from orbitgap.cli.main import app

from support import EXAMPLES

SPAN = ("2026-01-01", "2033-01-01")


@pytest.fixture(
    params=sorted(Path(__file__).parent.glob("*/surface.json")), ids=lambda p: p.parent.name
)
def released(request):
    return json.loads(request.param.read_text())


def test_released_calls_still_bind_with_the_same_defaults(released):
    for name, promised in released["python"].items():
        if name.endswith(".*"):
            continue
        now = inspect.signature(reduce(getattr, name.split("."), og)).parameters
        for argument, promise in promised.items():
            place, default = promise.split(", ", 1)
            found = now[argument]
            if place != "keyword":
                assert found.kind == found.POSITIONAL_OR_KEYWORD, (name, argument)
                assert place == f"position {list(now).index(argument)}", (name, argument)
            assert default in ("required", repr(found.default)), (name, argument)
        assert [k for k, new in now.items() if k not in promised and new.default is new.empty] == []


def test_released_attributes_remain(released):
    for name, promised in released["python"].items():
        if name.endswith(".*"):
            kind = getattr(og, name[:-2])
            assert set(promised) <= {*dir(kind), *inspect.get_annotations(kind)}, name


def test_released_flags_remain(released):
    commands = typer.main.get_command(app).commands
    for name, flags in released["commands"].items():
        assert set(flags) <= {flag for option in commands[name].params for flag in option.opts}


def test_released_columns_keep_their_names_and_types(released):
    plain, uncertain = (og.read_orbits(EXAMPLES / name) for name in ("famous.csv", "2024YR4.csv"))
    observations = og.read_observations(EXAMPLES / "C1984_U1.obs")
    fit = og.fit_orbits(observations)
    results = {
        "Observations.table": observations.table,
        "Fit.summary": fit.summary,
        "Fit.residuals": fit.residuals,
        "Orbits.to_table": uncertain.to_table(),
        "moid by Lazovic": og.moid(plain, method="lazovic"),
        "moid_over_time": og.moid_over_time(plain[0], *SPAN),
        "critical_points": og.critical_points(plain, "earth"),
        "distance_profile": og.distance_profile(plain[0], "earth"),
        "close_pairs": og.close_pairs(plain, within_au=0.1),
        "propagate": og.propagate(plain, SPAN),
        "impact_risk": og.impact_risk(uncertain, *SPAN, clones=100),
    }
    for suffix, orbits in (("", plain), (" with covariance", uncertain)):
        results[f"moid{suffix}"] = og.moid(orbits)
        results[f"close_approaches{suffix}"] = og.close_approaches(orbits, *SPAN)
    for name, columns in released["columns"].items():
        assert {column: str(results[name].schema.get(column)) for column in columns} == columns, (
            name
        )
