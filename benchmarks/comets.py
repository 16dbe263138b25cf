"""How wrong a `determined` orbit from a few nights of a comet can be."""

import sys

import timing
from timing import show

sys.path.append(str(timing.ROOT / "tests"))
from comet_cuts import ARCS, errors_of_determined_cuts

if __name__ == "__main__":
    for nights, count in ((3, 100), (5, 25)):
        errors = [
            error
            for arc in ARCS
            for error in errors_of_determined_cuts(timing.reference(arc), count, nights)
        ]
        show(f"{nights} nights: determined cuts, of {count * len(ARCS)}", len(errors))
        show("  the worst, in sigmas", max(errors), at_most=10)
    timing.finish()
