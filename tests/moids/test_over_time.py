from pytest import approx

import orbitgap as og

from orbit_samples import SPAN, YR4
from support import EXAMPLES


def test_the_moid_over_time_starts_at_the_moid_and_drifts():
    apophis = og.read_orbits(EXAMPLES / "famous.csv")[0]
    table = og.moid_over_time(apophis, apophis.epoch_tdb[0], "2040-01-01", step_days=100)
    assert table["moid_au"][0] == approx(og.moid(apophis)["moid_au"][0], abs=1e-12)
    assert (set(table["status"]), table["moid_au"].max() > 2 * table["moid_au"].min()) == (
        {"certified"},
        True,
    )
    late = og.moid_over_time(apophis, 2688900, 2689000, YR4, step_days=100)
    assert late["status"].str.head(9).to_list() == ["certified", "outside t"]


def test_a_span_of_one_instant_has_one_moid():
    assert len(og.moid_over_time(YR4, SPAN[0], SPAN[0])) == 1
