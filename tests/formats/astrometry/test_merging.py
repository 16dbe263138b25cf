import pytest

import orbitgap as og

ROW = "     K15R35N  C2015 09 10.{}03 07 {} +18 27 05.6                      568\n"


@pytest.mark.parametrize(("seconds", "kept"), [("33.96", 1), ("34.96", 2)])
def test_a_time_cut_to_five_decimals_is_a_repeat_only_at_the_same_place(tmp_path, seconds, kept):
    files = [tmp_path / "fine.obs", tmp_path / "cut.obs"]
    files[0].write_text(ROW.format("541239", "33.96"))
    files[1].write_text(ROW.format("54123 ", seconds))
    observations = og.read_observations(files)
    assert (len(observations.table), len(observations.unused)) == (kept, 2 - kept)
