import json

import pytest
from pyproj import Transformer

from ldws_common.errors import InputError
from track_formats.maps import MapSettings, load_map, map_from_text, map_to_text

# Colorado Central in US survey feet and in metres, and Arizona Central in international feet.
US_FEET, METRES, FEET = "EPSG:2232", "EPSG:26954", "EPSG:2223"
PLACES = {US_FEET: (3170500, 1425200), METRES: (3170500, 1425200), FEET: (700000, 900000)}


@pytest.fixture
def load(tmp_path):
    def load(crs, unit="", width="6 in", height="", **settings):
        east, north = PLACES[crs]
        rows = [f"a,{east}.000,{north + 30 * n}.000,1000,{width}" for n in range(3)]
        header = f"marking,easting{unit},northing{unit},height{height},width"
        (tmp_path / "map.csv").write_text("\n".join([header, *rows]))
        path = tmp_path / "map.csv"
        return load_map(MapSettings(path=path, crs=crs, reference="centre", **settings))

    return load


@pytest.mark.parametrize(
    ("crs", "unit", "meant"),
    [
        (US_FEET, "", US_FEET),
        (US_FEET, " (ft)", US_FEET),
        (US_FEET, " (ftUS)", US_FEET),
        (FEET, " (feet)", FEET),
        (FEET, " (ift)", FEET),
        (METRES, " (ftUS)", US_FEET),
    ],
)
def test_feet_are_those_of_the_grid_and_so_are_bare_heights(load, crs, unit, meant):
    [line] = load(crs, unit).lines
    place = Transformer.from_crs(meant, "EPSG:4326", always_xy=True).transform(*PLACES[meant])
    assert (line.longitude[0], line.latitude[0]) == pytest.approx(place, abs=1e-8)
    assert (line.height[0], line.width[0]) == pytest.approx((304.8, 0.1524), abs=1e-3)
    assert load(crs, unit, height=" (m)").lines[0].height[0] == 1000


def test_a_grid_in_metres_does_not_say_which_foot(load):
    with pytest.raises(InputError, match=r"which foot.*1\.93 m.*ftUS"):
        load(METRES, " (ft)")


@pytest.mark.parametrize(("crs", "unit"), [(US_FEET, ""), (FEET, " (ft)"), (METRES, " (ftUS)")])
@pytest.mark.parametrize("width", [0.33, 0.5])
def test_a_bare_width_beside_feet_is_asked_about(load, crs, unit, width):
    with pytest.raises(InputError, match="--width-unit"):
        load(crs, unit, width)
    assert load(crs, unit, width, width_unit="ft").lines[0].width == pytest.approx(width * 0.3048)


def test_a_bare_width_beyond_annex_3_is_asked_about_but_a_stored_map_opens(tmp_path):
    line = {"type": "LineString", "coordinates": [[6.4, 52.9], [6.4, 52.901]]}
    feature = {"type": "Feature", "geometry": line, "properties": {"width": 0.5}}
    (path := tmp_path / "map.geojson").write_text(json.dumps(feature))
    with pytest.raises(InputError, match=r"width of 0\.5.*--width-unit"):
        load_map(MapSettings(path=path, reference="centre"))
    survey = load_map(MapSettings(path=path, reference="centre", width_unit="m"))
    assert map_from_text(map_to_text(survey)).lines[0].width == pytest.approx(0.5)
    path.write_text(map_to_text(survey))
    assert load_map(MapSettings(path=path)).lines[0].width == pytest.approx(0.5)
