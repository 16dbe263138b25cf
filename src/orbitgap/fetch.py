"""Downloads from JPL and the MPC. Nothing else in orbitgap uses the network, but for a Dask cluster."""

import hashlib
import re
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import requests
from requests.adapters import HTTPAdapter, Retry

from orbitgap import settings
from orbitgap.errors import FetchError, InputError, InputWarning
from orbitgap.formats.astrometry.reading import read_every_observation, read_observations
from orbitgap.formats.orbits.jpl import sbdb
from orbitgap.formats.reading import (
    read_every_row,
    read_orbits,
)
from orbitgap.formats.source import BLOCK_BYTES, MOST_BYTES, PathLike, source_of, too_large
from orbitgap.formats.tables import json_text
from orbitgap.observing.observations import Observations
from orbitgap.orbits.orbits import Orbits
from orbitgap.output.files import whole_file

CATALOGUES = {
    "mpcorb": "iau/MPCORB/MPCORB.DAT.gz",
    "nea": "Extended_Files/nea_extended.json.gz",
    "pha": "Extended_Files/pha_extended.json.gz",
    "comets": "iau/MPCORB/CometEls.txt",
}
FRESH_SECONDS = 86_400
"""The services update their orbits daily."""
CONNECT_SECONDS, SILENCE_SECONDS = 10.0, 60.0
RETRIES, BACKOFF_SECONDS, LONGEST_WAIT_SECONDS = 3, 1.0, 60
_BUSY = (429, 502, 503, 504)


def _get(url: str, **request: Any) -> tuple[int, bytes]:
    """The status and body. A busy or silent server is tried again, after the pause that it asks for."""
    retry = Retry(
        RETRIES,
        backoff_factor=BACKOFF_SECONDS,
        status_forcelist=_BUSY,
        raise_on_status=False,
        retry_after_max=LONGEST_WAIT_SECONDS,
    )
    try:
        with requests.Session() as session:
            for scheme in ("http://", "https://"):
                session.mount(scheme, HTTPAdapter(max_retries=retry))
            headers, timeout = {"User-Agent": "orbitgap"}, (CONNECT_SECONDS, SILENCE_SECONDS)
            with session.get(
                url, headers=headers, timeout=timeout, stream=True, **request
            ) as response:
                body = bytearray()
                for block in response.iter_content(BLOCK_BYTES):
                    body += block
                    if len(body) > MOST_BYTES:
                        raise too_large(url)
    except requests.RequestException as error:
        cause = (
            "it did not answer in time"
            if "timed out" in str(error)
            else f"the connection failed ({type(error).__name__})"
        )
        raise FetchError(f"cannot fetch {url}: {cause}") from None
    if response.status_code in _BUSY:
        raise FetchError(
            f"cannot fetch {url}: the service is busy or down (HTTP {response.status_code}); try again later"
        )
    return response.status_code, bytes(body)


def _refusal(url: str, status: int, body: bytes) -> str:
    said = " ".join(re.sub(r"<[^>]*>", " ", body[:2000].decode(errors="replace")).split())[:300]
    return f"{url} answered HTTP {status}" + (f": {said}" if said else "")


def _cached(
    name: str,
    url: str,
    suffix: str,
    download: Callable[[], bytes],
    cache: PathLike | None,
    refresh: bool,
) -> Path:
    """Only a download that has been checked is kept. Without the network, an older one serves."""
    if not name.strip():
        raise InputError("the name of the object is empty")
    # The digest keeps apart the names that look alike once made safe for a file system.
    digest = hashlib.sha256(f"{url} {name}".encode(errors="replace")).hexdigest()[:10]
    folder = settings.cache_folder() / "downloads" if cache is None else Path(cache).expanduser()
    path = folder / f"{re.sub(r'[^A-Za-z0-9]+', '_', name)[:40]}-{digest}{suffix}"
    age = time.time() - path.stat().st_mtime if path.exists() else None
    if age is not None and age < FRESH_SECONDS and not refresh:
        return path
    try:
        content = download()
    except FetchError as error:
        if age is None or refresh:
            raise
        warnings.warn(
            f"{error}; using the copy from {age / 86_400:.0f} days ago", InputWarning, stacklevel=4
        )
        return path
    folder.mkdir(parents=True, exist_ok=True)
    with whole_file(path) as file:
        file.write(content)
    return path


def orbit_path(name: str, cache: PathLike | None, refresh: bool, url: str | None) -> Path:
    address = f"{settings.service_url('ORBITGAP_JPL_URL', url)}/sbdb.api"

    def download() -> bytes:
        status, body = _get(
            address,
            params={
                "sstr": name.encode(errors="replace"),
                "full-prec": "true",
                "cov": "mat",
                "phys-par": "true",
            },
        )
        # JPL answers 200 for an unknown object, and 300 with a list for an ambiguous name.
        if status not in (200, 300):
            raise (FetchError if status >= 500 else InputError)(_refusal(address, status, body))
        source = source_of(f"{address}, for {name!r}", body)
        if not sbdb.recognises(source):
            raise FetchError(_refusal(address, status, body))
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            read_every_row(source)
        return body

    return _cached(name, address, ".json", download, cache, refresh)


def catalogue_path(catalogue: str, cache: PathLike | None, refresh: bool, url: str | None) -> Path:
    if catalogue not in CATALOGUES:
        raise InputError(f"catalogue must be one of {', '.join(CATALOGUES)}, not {catalogue!r}")
    address = f"{settings.service_url('ORBITGAP_MPC_URL', url)}/{CATALOGUES[catalogue]}"

    def download() -> bytes:
        status, body = _get(address)
        if status != 200:
            raise FetchError(_refusal(address, status, body))
        read_every_row(source_of(address, body))
        return body

    return _cached(
        catalogue, address, "".join(Path(CATALOGUES[catalogue]).suffixes), download, cache, refresh
    )


def observations_path(name: str, cache: PathLike | None, refresh: bool, url: str | None) -> Path:
    address = f"{settings.service_url('ORBITGAP_MPC_API_URL', url)}/api/get-obs"

    def download() -> bytes:
        status, body = _get(address, json={"desigs": [name], "output_format": ["XML"]})
        # The MPC answers 500 for a name that it cannot read, as well as for its own faults.
        if status >= 500 and b"label" not in body.lower():
            raise FetchError(_refusal(address, status, body))
        if status != 200:
            raise InputError(f"no observations of {name!r}: {_refusal(address, status, body)}")
        source = source_of(f"{address}, for {name!r}", body)
        with json_text.expecting(source, "an answer of the MPC's observations service"):
            answer = json_text.parse(source)[0]
            content = (answer.get("XML") or answer.get("OBS80") or "").encode()
        if not content:
            raise source.error("the MPC has no observations of it")
        read_every_observation(source_of(source.name, content), None)
        return content

    return _cached(name, address, ".xml", download, cache, refresh)


def fetch_orbits(
    name: str | None = None,
    *,
    catalogue: str | None = None,
    cache: PathLike | None = None,
    refresh: bool = False,
    url: str | None = None,
) -> Orbits:
    """Download one object's orbit and covariance from JPL, or a `catalogue` from the MPC.

    The catalogues are "mpcorb", "nea", "pha" and "comets". A download is kept in the folder `cache`
    and reused for a day, unless `refresh` is set. `url` replaces the service's base address.
    Raises InputError for an unknown or ambiguous name, and FetchError if the service fails.
    """
    if name is not None and catalogue is None:
        return read_orbits(orbit_path(str(name), cache, refresh, url))
    if catalogue is not None and name is None:
        return read_orbits(catalogue_path(catalogue, cache, refresh, url))
    raise InputError("give the name of an object or a catalogue, but not both")


def fetch_observations(
    name: str, *, cache: PathLike | None = None, refresh: bool = False, url: str | None = None
) -> Observations:
    """Download all of one object's astrometry from the MPC. The options are those of `fetch_orbits`."""
    return read_observations(observations_path(str(name), cache, refresh, url))
