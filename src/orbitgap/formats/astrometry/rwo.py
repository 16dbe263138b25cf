"""OrbFit's .rwo files, as NEODyS and ESA publish them: astrometry with weights and biases."""

import re

import polars as pl

from orbitgap.formats.astrometry import angles_and_times, obs80
from orbitgap.formats.astrometry.astrometry_table import PLACE
from orbitgap.formats.astrometry.radar import records
from orbitgap.formats.astrometry.radar.echoes import RADAR
from orbitgap.formats.orbits.programs.oef import spaced_designation
from orbitgap.formats.source import Source
from orbitgap.formats.tables import fields
from orbitgap.formats.tables.fields import columns_of

_USUAL_HEADER = (
    "! Design   K T N YYYY MM DD.dddddddddd   Accuracy HH MM SS.sss  Accuracy      RMS  F     Bias"
    "    Resid sDD MM SS.ss  Accuracy      RMS  F     Bias    Resid Val  B   RMS  Resid Cat Cod"
)
_HEADER = re.compile(
    r"(?m)^! Design +(?P<kind>K) (?P<note>T) N +(?P<date>YYYY MM DD\.d+) .*?(?P<ra>HH MM SS\.s+) "
    r".*?(?P<ra_rms>.{5}RMS ).*?(?P<ra_bias>.{5}Bias) .*?(?P<dec>sDD MM SS\.s+) "
    r".*?(?P<dec_rms>.{5}RMS ).*?(?P<dec_bias>.{5}Bias) "
    r".*?(?:(?P<mag>Val  )(?P<band>B) .*(?P<catalogue>Cat) +)?(?P<station>Cod)"
)
"""Each group stands over its field. NEODyS and ESA give the name different widths."""
_NUMBERS = {
    "sigma_ra_arcsec": ("the RMS of the right ascension", "ra_rms"),
    "ra_bias": ("the bias of the right ascension", "ra_bias"),
    "sigma_dec_arcsec": ("the RMS of the declination", "dec_rms"),
    "dec_bias": ("the bias of the declination", "dec_bias"),
}


def recognises(source: Source) -> bool:
    return re.search(r"(?m)^[ \t]*errmod *=|^! Object +Obser", source.head) is not None


def read(source: Source) -> pl.DataFrame:
    """The biases of the star catalogues are taken off. OrbFit's own rejections are not followed."""
    source.refuse_named_columns()
    header = _HEADER.search(source.head.replace("\N{NO-BREAK SPACE}", " ")) or _HEADER.search(
        _USUAL_HEADER
    )
    assert header is not None
    spans = {
        name: (header.start(name) - header.start() + 1, header.end(name) - header.start())
        for name, text in header.groupdict().items()
        if text
    }
    numbers = {name: (label, *spans[field]) for name, (label, field) in _NUMBERS.items()}
    name = columns_of(1, spans["kind"][0] - 1)
    text, note = pl.col("text"), pl.col("note")
    lines = source.lines().filter(~text.str.contains(r"^\s*(!|$|END_OF_HEADER|\w+\s*=)"))
    words = text.str.slice(34).str.extract_all(r"\S+")
    table = lines.with_columns(note=columns_of(*spans["note"])).select(
        "line",
        "note",
        number=pl.lit(None, pl.String),
        designation=spaced_designation(name),
        key=name,
        time=columns_of(*spans["date"]),
        ra_deg=columns_of(*spans["ra"]),
        dec_deg=columns_of(*spans["dec"]),
        station=columns_of(*spans["station"]),
        sigma_allows_for_crowding=pl.lit(True),
        debiased=pl.lit(True),
        mode=note.replace_strict(obs80.MODES, default="UNK"),
        excuse=pl.when(text.str.contains(r"^.{17,40} \d\d:\d\d:\d\d"))
        .then(pl.lit(RADAR))
        .otherwise(note.replace_strict(obs80.EXCUSES, default=None)),
        system=pl.when(note.is_in(obs80.ON_THE_GROUND))
        .then(pl.lit("WGS84"))
        .when(note.is_in(obs80.IN_SPACE))
        .then(words.list.get(-5, null_on_oob=True).replace({"1": "ICRF_KM", "2": "ICRF_AU"})),
        **{
            name: pl.when(note.is_in(obs80.IN_SPACE + obs80.ON_THE_GROUND)).then(
                words.list.get(k - 4, null_on_oob=True)
            )
            for k, name in enumerate(PLACE)
        },
        **{
            name: columns_of(*spans[name]) for name in ("mag", "band", "catalogue") if name in spans
        },
        **fields.cut_out(numbers),
    )
    table = fields.read_fixed(obs80.attach_second_lines(table), numbers)
    table = angles_and_times.read_calendar(table, obs80.DATE)
    table = angles_and_times.read_sexagesimal(table, "ra_deg", "the right ascension", 15)
    table = angles_and_times.read_sexagesimal(table, "dec_deg", "the declination", 1)
    return records.from_rwo(table, lines).with_columns(
        (
            pl.col("ra_deg")
            - pl.col("ra_bias").fill_null(0) / 3600 / pl.col("dec_deg").radians().cos()
        )
        % 360,
        pl.col("dec_deg") - pl.col("dec_bias").fill_null(0) / 3600,
    )
