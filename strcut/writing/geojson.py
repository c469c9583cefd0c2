"""Features as GeoJSON, in the coordinates that they came in, and with exact numbers."""

from __future__ import annotations

import json
from typing import TextIO

from strcut.exact import json_text
from strcut.writing.features import Features


def write(features: Features, stream: TextIO) -> None:
    is_open = False
    for properties, geometry in features:
        if is_open:
            stream.write(",\n")
        else:
            crs = features.about.crs
            declared = f'"crs": {json.dumps(crs)}, ' if crs else ""
            stream.write(f'{{"type": "FeatureCollection", {declared}"features": [\n')
            is_open = True
        members = f'"properties": {json_text.dumps(properties)}, "geometry": {geometry}'
        stream.write(f'{{"type": "Feature", {members}}}')
    stream.write("\n]}\n" if is_open else '{"type": "FeatureCollection", "features": []}\n')
