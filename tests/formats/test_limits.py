"""Input that would take too much is refused at a stated limit, and odd text is never cut."""

import io
import json
import struct
import tracemalloc
import zipfile

import pytest

import hopdp
from hopdp.formats.layers import tidying

POINTS = "id,x,y,demand,kind\nhouse,1000,1005,1,\nplant,1090,1005,0,source\n"


def street(save, shape):
    return hopdp.read(save(f'id,wkt\n1,"{shape}"\n', "s.csv"), consumers=save(POINTS, "c.csv"))


def test_wkt_may_nest_only_so_deep(save):
    def nested(depth):
        return "GEOMETRYCOLLECTION(" * depth + "LINESTRING(1000 1000, 1100 1000)" + ")" * depth

    assert hopdp.solve(street(save, nested(31))).cost == 100
    with pytest.raises(hopdp.InputError, match=r"line 2: .* deeper than the limit of 32"):
        street(save, nested(32))


def test_a_layer_may_have_only_so_many_vertices(save, monkeypatch):
    monkeypatch.setattr(tidying, "MOST_VERTICES", 10)
    vertices = ", ".join(f"{1000 + 10 * step} 1000" for step in range(11))
    with pytest.raises(hopdp.InputError, match=r"11 vertices, and the limit is 10.*line 2"):
        street(save, f"LINESTRING({vertices})")


@pytest.mark.parametrize("member", ["streets.shp", "xl/workbook.xml"])
@pytest.mark.parametrize("packing", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_an_archive_that_understates_its_size_is_not_unpacked(member, packing):
    with zipfile.ZipFile(file := io.BytesIO(), "w", packing, compresslevel=1) as archive:
        archive.writestr(member, bytes(40 << 20))
    data = bytearray(file.getvalue())
    struct.pack_into("<I", data, data.rfind(b"PK\1\2") + 24, 100)  # the size in the directory
    for module in ("openpyxl", "pyogrio", "shapely"):
        __import__(module)
    tracemalloc.start()
    try:
        with pytest.raises(hopdp.InputError, match=r"size that the archive states|with Deflate"):
            hopdp.read(io.BytesIO(data))
        assert tracemalloc.get_traced_memory()[1] < 10 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["half \ud83d", "cut\0here"], ids=["surrogate", "nul"])
@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "geojson", "gpkg", "dot", "svg"])
def test_odd_text_is_saved_whole_or_refused(cli, tmp_path, name, suffix):
    nodes = [hopdp.Node("plant", position=(9, 50)), hopdp.Node(name, position=(9.1, 50))]
    site = hopdp.Instance("plant", nodes, [hopdp.Arc("plant", name, cost=1)], geographic=True)
    hopdp.write(site, path := tmp_path / "site.json")
    option, saved = "--plot" if suffix in ("dot", "svg") else "-o", tmp_path / f"tree.{suffix}"
    code, out, err = cli("solve", path, "--json", option, saved)
    assert json.loads(out)["arcs"][0]["head"] == name
    if suffix == "gpkg":
        assert code == 2 and "a GeoPackage cannot hold" in err and not saved.exists()
    else:
        assert code == 0 and saved.exists()
