"""The distances of a VRPLIB file."""

import re

import numpy as np

from spptw.errors import shown
from spptw.formats.routing.vrplib_file import VrplibFile
from spptw.kernels.arrays import Floats
from spptw.model.routing import ROUNDINGS, euclidean

_ROUNDED = {"FLOOR_2D": "down", "CEIL_2D": "up", "EUC_2D": "nearest", "EXACT_2D": "nearest"}
# The cells of a symmetric matrix that each format lists, row by row.
_TRIANGLES = {
    "LOWER_ROW": (np.tril_indices, -1),
    "LOWER_DIAG_ROW": (np.tril_indices, 0),
    "UPPER_ROW": (np.triu_indices, 1),
    "UPPER_DIAG_ROW": (np.triu_indices, 0),
}
# One triangle by columns is the other by rows.
_TRIANGLES |= {
    f"{one}{diagonal}_COL": _TRIANGLES[f"{other}{diagonal}_ROW"]
    for one, other in (("LOWER", "UPPER"), ("UPPER", "LOWER"))
    for diagonal in ("", "_DIAG")
}


def _matrix(file: VrplibFile) -> Floats:
    values, size = file.stream("EDGE_WEIGHT_SECTION", "distance"), file.size
    layout = file.settings.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX").upper()
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        cause = f"EDGE_WEIGHT_FORMAT {shown(layout)} is not FULL_MATRIX, {', '.join(_TRIANGLES)}"
        raise file.text.error(cause, file.line["EDGE_WEIGHT_FORMAT"])
    needed = size * size if layout == "FULL_MATRIX" else size * (size - 1) // 2
    if "DIAG" in layout:
        needed += size
    if len(values) != needed:
        cause = f"a {layout} of {size} nodes has {needed} distances, not {len(values)}"
        raise file.text.error(cause, file.line["EDGE_WEIGHT_SECTION"])
    if layout == "FULL_MATRIX":
        return values.reshape(size, size)
    indices, offset = _TRIANGLES[layout]
    rows, columns = indices(size, offset)
    matrix = np.zeros((size, size))
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix


def distances(file: VrplibFile, rounding: str | None) -> tuple[Floats, str, Floats | None]:
    """With the rule in words, and the points if they were used."""
    default = "EXPLICIT" if "EDGE_WEIGHT_SECTION" in file.sections else "EUC_2D"
    kind = file.settings.get("EDGE_WEIGHT_TYPE", default).upper()
    if kind == "EXPLICIT":
        return _matrix(file), "the file's own matrix, unrounded", None
    if kind == "GEO":
        return _geographical(file, rounding)
    if kind not in _ROUNDED:
        cause = f"EDGE_WEIGHT_TYPE {shown(kind)} is not EXPLICIT, GEO, {', '.join(_ROUNDED)}"
        raise file.text.error(cause, file.line["EDGE_WEIGHT_TYPE"])
    table = file.table("NODE_COORD_SECTION", "x", "y")
    points = np.column_stack([table["x"], table["y"]])
    if rounding or (kind in ("EUC_2D", "EXACT_2D") and "SCALE" not in file.settings):
        has_windows = {"TIME_WINDOW_SECTION", "PICKUP_AND_DELIVERY_SECTION"} & file.sections.keys()
        usual = "truncate" if has_windows else "nearest"
        # The CMT set has whole coordinates, but writes them with decimals.
        written = (cell for _, row in file.rows("NODE_COORD_SECTION") for cell in row[1:])
        is_cvrp = not rounding and kind == "EUC_2D" and usual == "nearest" and not file.is_pricing
        if is_cvrp and any(re.search(r"[.,]\d", cell) for cell in written):
            file.notes.append(
                "The coordinates have decimals, but distances are rounded to whole numbers. "
                "CVRPLIB publishes unrounded costs for such sets; for those, use --rounding exact "
                '(in Python, rounding="exact").'
            )
        rounding = rounding or (usual if kind == "EUC_2D" else "exact")
        return euclidean(points, rounding), ROUNDINGS[rounding], points
    # SCALE is the precision of the rounding. Results stay in the units of the file's numbers.
    scale = file.number("SCALE") if "SCALE" in file.settings else 1.0
    if not 1 <= scale <= 1e9:
        raise file.text.error("SCALE must be from 1 to 1e9", file.line["SCALE"])
    rule = f"Euclidean, in steps of {1 / scale:g}, rounding {_ROUNDED[kind]} (the file's {kind})"
    return euclidean(points, _ROUNDED[kind], scale), rule, points


def _geographical(file: VrplibFile, rounding: str | None) -> tuple[Floats, str, Floats]:
    """TSPLIB's rule, with its own pi, for latitudes and longitudes in degrees.minutes."""
    if rounding or "SCALE" in file.settings:
        cause = f"{'rounding' if rounding else 'SCALE'} does not apply to GEO distances"
        raise file.text.error(f"{cause}, which are whole kilometres", file.line["EDGE_WEIGHT_TYPE"])
    table = file.table("NODE_COORD_SECTION", "x", "y")
    if (bad := (np.abs(table["x"]) > 90) | (np.abs(table["y"]) > 360)).any():
        cause = "GEO takes a latitude of at most 90, and then a longitude"
        raise file.text.error(cause, int(table["line"][bad.argmax()]))
    minutes, whole = np.modf(np.column_stack([table["y"], table["x"]]))
    if (np.abs(minutes) > 0.605).any():
        file.notes.append(
            "GEO coordinates are read as degrees.minutes, but some minutes exceed 60."
        )
    degrees = whole + 5 * minutes / 3
    east, north = (3.141592 * degrees / 180).T
    q1, q2 = np.cos(east[:, None] - east), np.cos(north[:, None] - north)
    cosine = ((1 + q1) * q2 - (1 - q1) * np.cos(north[:, None] + north)) / 2
    distance = np.floor(6378.388 * np.arccos(cosine.clip(-1, 1)) + 1)
    np.fill_diagonal(distance, 0)
    return distance, "on the globe, in whole kilometres, by TSPLIB's rule for GEO", degrees
