"""The simplex search of Nelder and Mead in two variables, for compiled objectives."""

from collections.abc import Callable
from typing import Any

from orbitgap.compute.algebra import Vector, dot, minus, plus, scaled
from orbitgap.compute.jit import inlined, routine

MOST_MOVES = 600


def simplex_search(objective: Callable[[Any, float, float], float]) -> Callable[..., Vector]:
    """A compiled function from (problem, x, y, size, smallest size) to the (value, x, y) of a local minimum.

    The objective must give infinity, never NaN, where it is undefined.
    """

    @inlined
    def vertex(problem: Any, point: Vector) -> Vector:
        return objective(problem, point[0], point[1]), point[0], point[1]

    @routine
    def search(problem: Any, x: float, y: float, size: float, smallest: float) -> Vector:
        best, good, worst = (
            vertex(problem, (x, y)),
            vertex(problem, (x + size, y)),
            vertex(problem, (x, y + size)),
        )
        for _ in range(MOST_MOVES):
            best, good = (good, best) if good[0] < best[0] else (best, good)
            good, worst = (worst, good) if worst[0] < good[0] else (good, worst)
            best, good = (good, best) if good[0] < best[0] else (best, good)
            middle = scaled(0.5, plus(best[1:], good[1:]))
            away = minus(middle, worst[1:])
            if dot(away, away) < smallest * smallest:
                break
            trial = vertex(problem, plus(middle, away))
            if trial[0] < best[0]:
                further = vertex(problem, plus(middle, scaled(2.0, away)))
                worst = further if further[0] < trial[0] else trial
            elif trial[0] < good[0]:
                worst = trial
            else:
                nearer = vertex(
                    problem, plus(middle, scaled(0.5 if trial[0] < worst[0] else -0.5, away))
                )
                if nearer[0] < min(trial[0], worst[0]):
                    worst = nearer
                else:
                    good, worst = (
                        vertex(problem, middle),
                        vertex(problem, scaled(0.5, plus(best[1:], worst[1:]))),
                    )
        return best

    return search
