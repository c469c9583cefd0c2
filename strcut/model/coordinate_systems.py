"""An allowlist of the coordinate reference systems (CRS) that are safe to pass to GDAL.

GDAL takes any text that it does not recognise for a path or a URL, and PROJ opens the grid files
and init files that a definition names, even within WKT. So only two forms reach them: an authority
code, and WKT that names no file.
"""

from __future__ import annotations

import re

LONGITUDE_AND_LATITUDE = "EPSG:4326"
AUTHORITIES = ("EPSG", "ESRI", "IGNF", "OGC", "NKG", "IAU_2015")

_ALIASES = {
    "WGS84": LONGITUDE_AND_LATITUDE,
    "WGS72": "EPSG:4322",
    "NAD83": "EPSG:4269",
    "NAD27": "EPSG:4267",
    "CRS84": "OGC:CRS84",
    "CRS:84": "OGC:CRS84",
}
_REGEX_FLAGS = re.ASCII | re.IGNORECASE
_EPSG_CODE = re.compile(r"(?:\+init=)?EPSG:+([0-9]{1,9}(?:\+[0-9]{1,9})?)", _REGEX_FLAGS)
_OTHER_CODE = re.compile(rf"({'|'.join(AUTHORITIES)}):(\w+)", _REGEX_FLAGS)
_URN = re.compile(r"urn:(?:x-)?ogc:def:crs([:,][\w.:,]+)", _REGEX_FLAGS)
_OGC_URL = re.compile(r"https?://(?:www\.)?opengis\.net/def/crs/(\w+)/([\w.]+)/(\w+)", _REGEX_FLAGS)

_WKT_START = re.compile(
    r"(?:(?:GEOG|GEOC|PROJ|VERT_|COMPD_|LOCAL_)CS"
    r"|(?:GEOD|GEODETIC|GEOG|GEOGRAPHIC|PROJ|PROJECTED|DERIVEDPROJ|VERT|VERTICAL|COMPOUND|ENG"
    r"|ENGINEERING|BOUND)CRS) *\[",
    _REGEX_FLAGS,
)
# The nodes that name a file, and the methods whose parameters PROJ reads as a PROJ string. These
# are sought once quotes and spaces are gone, so that no way of quoting hides one.
_NAMES_A_FILE = re.compile(
    r"PARAMETERFILE|PROJ4_GRIDS|MODEL[\[(]PROJ|GEOIDMODEL|(?:METHOD|PROJECTION)[\[(]PROJ",
    _REGEX_FLAGS,
)
_QUOTES_AND_SPACES = re.compile(r'["“”\s]')
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")
# WKT may hold a PROJ string, as that of Web Mercator often does. These settings of it name no file.
_HARMLESS_SETTING = re.compile(
    r"""
    (?<![\w-])
    (?: (?:proj|o_proj|ellps|datum|units|vunits|pm|axis|type|sweep|zone|towgs84|to_meter
          |a|b|f|rf|R|h|k|k_0|x_0|y_0|alpha|gamma|lonc|(?:o_)?(?:lat|lon)_\w{1,4})=[\w.,+-]+
      | nadgrids=@null )
    (?=[ "])
    """,
    re.ASCII | re.VERBOSE,
)


def crs_for_gdal(crs: object) -> str | None:
    """Return GeoJSON's `crs` member as text that is safe for GDAL.

    The result is None if the member names no CRS, or names it in a form that is not allowed.
    """
    properties = crs.get("properties") if isinstance(crs, dict) else None
    if not isinstance(properties, dict):
        return None
    # Drafts of GeoJSON had a URN, or a bare EPSG code, in place of a name.
    name = properties.get("name") or properties.get("urn")
    if not name and "code" in properties:
        name = f"EPSG:{properties['code']}"
    if not isinstance(name, str):
        return None
    name = name.strip()
    return name if is_self_contained_wkt(name) else _authority_code(name)


def is_self_contained_wkt(text: str) -> bool:
    """Return whether the text is WKT that GDAL and PROJ can read without opening any file."""
    if not _WKT_START.match(text) or _CONTROL_CHARACTERS.search(text):
        return False
    if _NAMES_A_FILE.search(_QUOTES_AND_SPACES.sub("", text)):
        return False
    # Any "=" that is left may be a PROJ setting that is not known to be harmless.
    return "=" not in _HARMLESS_SETTING.sub("", text)


def _authority_code(name: str) -> str | None:
    """Return an authority code in a spelling that GDAL never tries as a path.

    The result is None if `name` is not an authority code, an alias of one, or an OGC URN or URL.
    """
    name = _ALIASES.get(name.upper(), name)
    if match := _EPSG_CODE.fullmatch(name):
        return f"EPSG:{match[1]}"
    if match := _OTHER_CODE.fullmatch(name):
        return f"urn:ogc:def:crs:{match[1].upper()}::{match[2]}"
    if match := _URN.fullmatch(name):
        return f"urn:ogc:def:crs{match[1]}"
    if match := _OGC_URL.fullmatch(name):
        authority, version, code = match.groups()
        return f"urn:ogc:def:crs:{authority}:{'' if version == '0' else version}:{code}"
    return None
