import pytest

import orbitgap as og

HEADER, ROW = "name,q,e,i,node,peri,tp,epoch\n", "A,0.7,0.2,3,204,127,2461042.9,2461000.5\n"


@pytest.mark.parametrize("comment", ["epoch in UTC", "Time scale: UT", "UTC epochs", "B1950"])
@pytest.mark.parametrize("layout", ["# {0}\n{1}{2}", "{1}# {0}\n{2}"])
def test_a_comment_on_the_clock_or_equinox_is_not_ignored(tmp_path, comment, layout):
    (path := tmp_path / "a.csv").write_text(layout.format(comment, HEADER, ROW))
    with pytest.raises(og.InputError, match="above the table says"):
        og.read_orbits(path, strict=True)


@pytest.mark.parametrize(
    "top",
    [
        "# written 2026-01-05 12:00 UTC\n" + HEADER,
        "# times in UTC\n" + HEADER.replace("tp,epoch", "tp (UTC),epoch (UTC)"),
    ],
)
def test_a_stamp_or_a_comment_that_the_headings_repeat_is_no_doubt(tmp_path, top):
    (path := tmp_path / "a.csv").write_text(top + ROW)
    assert len(og.read_orbits(path, strict=True)) == 1
