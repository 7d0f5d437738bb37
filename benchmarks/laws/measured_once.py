"""A day is judged many times with other warnings. This saves smoothing the same fixes again."""

from hashlib import blake2b

from track_validator.truth import scanner

_KEPT = 400


def measure_each_stretch_once():
    measure, known = scanner.find_departures, {}

    def remembered(fixes, rig, side, boundary):
        curves = (each for curve in rig.track.curves for each in (curve.width, curve.height))
        columns = (*vars(fixes).values(), rig.track.points, *curves)
        digest = blake2b(b"".join(column.tobytes() for column in columns)).digest()
        key = (digest, rig.vehicle, rig.limits, side, boundary)
        if key not in known:
            if len(known) > _KEPT:
                known.clear()
            known[key] = measure(fixes, rig, side, boundary)
        return known[key]

    scanner.find_departures = remembered
