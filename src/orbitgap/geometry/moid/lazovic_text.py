"""Lazović's method step by step, in the symbols and equation numbers of his paper."""

from collections.abc import Iterator

import numpy as np

from orbitgap.geometry.moid import lazovic
from orbitgap.geometry.moid.answer import COLUMNS
from orbitgap.geometry.pairing import Pairing, Target, pair_up, parts
from orbitgap.orbits import access
from orbitgap.orbits.orbits import Orbits


def _after(pairing: Pairing, corrections: int) -> dict[str, np.float64]:
    values = lazovic.solve(pairing.tables(), corrections)[:, 0]
    return dict(zip((*COLUMNS, "outcome", *lazovic.STEPS), values, strict=True))


def _signed(angle: np.float64, period: float = 360.0) -> np.float64:
    return (angle + period / 2) % period - period / 2


def _explain_pair(pairing: Pairing) -> Iterator[str]:
    names, v = pairing.names(), _after(pairing, 0)
    yield f"Orbit 1 is {names[0][0]} and orbit 2 is {names[1][0]}. Angles are in degrees, lengths in au."
    yield f"      mutual inclination I = {v['mutual_inclination_deg']:.4f}"
    for kind, turn in (("ascending", 0), ("descending", 180)):
        v1, v2 = ((v[name] + turn) % 360 for name in ("node_1", "node_2"))
        yield f"(20)  {kind} node of orbit 2 on orbit 1: v1 = {v1:.4f}, v2 = {v2:.4f}"
    yield f"(6)   pi = {_signed(v['pi']):.4f}"
    yield f"(8,9) p = {v['p']:.7f}, q1 = {v['q1']:.7f}, t1 = {v['t1']:.7f}"
    if v["outcome"] >= lazovic.Outcome.OPEN:
        yield f"      {lazovic.STATUSES[int(v['outcome'])]}"
        return
    if v["t1"]:
        yield f"(13)  x1 = {v['q1'] / v['t1']:.7f}, y1 = {v['p'] / v['t1']:.7f}"
    for root in (v["root_a"], v["root_b"]):
        away = _signed(root - v["node_1"], 180)
        yield (
            f"(7)   sin v1 = {np.sin(np.radians(root)):.7f}: "
            f"v10 = {root % 360:.4f}, v20 = {(root - v['pi']) % 360:.4f}, "
            f"{abs(away):.4f} from a node{', chosen' if root == v['start'] else ''}"
        )
    for k in range(lazovic.CORRECTIONS):
        now, v = v, _after(pairing, k + 1)
        changes = [_signed(v[name] - now[name]) for name in COLUMNS[2:4]]
        yield f"(1)   f{k} = {now['f']:.7f}, g{k} = {now['g']:.7f}"
        v1, v2 = (v[name] for name in COLUMNS[2:4])
        yield f"(2)   dv1 = {changes[0]:+.5f}, dv2 = {changes[1]:+.5f}: v1 = {v1:.5f}, v2 = {v2:.5f}"
        if max(map(abs, changes)) < 5e-6:
            break
    yield f"      distance = {v['moid_au']:.7f}"


def explanation(first: Orbits, second: Target) -> Iterator[str]:
    """Lines of text for each usable pair, with an empty one after it."""
    for pairing in parts(pair_up(first, second), 1):
        if all(access.usable(side).all() for side in pairing[:2] if isinstance(side, Orbits)):
            yield from _explain_pair(pairing)
            yield ""
