import pytest

import hopdp

TEXT = """3
2
4
 1st Variable Cost Component, Aij
0 1 0 0 2 3
 2nd Variable Cost Component, Bij
0 5 50000000 0 6 7
 Fixed Cost Component, Cij
0 10 0 0 20 90
"""


@pytest.mark.parametrize(
    "text",
    [
        TEXT,
        "\n" + TEXT[2:],
        "Problem 1 of 3 has 3 vertices.\n" + TEXT + " Total Req\n 6\n UpBound:\n 9.0",
    ],
    ids=["regular", "no node count", "prose and trailer"],
)
def test_layouts(save, text):
    instance = hopdp.read(save(text))
    assert [(arc.tail, arc.head, *arc.attributes.values()) for arc in instance.arcs] == [
        (1, 2, 1, 5, 10),
        (3, 1, 2, 6, 20),
        (3, 2, 3, 7, 90),
    ]
    assert (instance.source, instance.total_demand, instance.cost) == (3, 6, "fixed-charge")
    assert hopdp.solve(instance).cost == (6 * 6 + 20) + (5 * 4 + 10)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT[:-4], "line 9: expected 6 numbers in the Cij block .* found 5"),
        (TEXT + "1\n", "line 10: .* found 7; the surplus starts here"),
        (TEXT.replace("2\n4", "2"), "line 2: expected 3 numbers in the demands"),
        (TEXT.replace("\n4", "\n-4"), "line 3: demand: expected .* found -4"),
        (TEXT.replace(" 7", " nan"), "line 7: expected a number in the Bij block, found 'nan'"),
        (TEXT[: TEXT.index(" Fixed")], "line 7: expected a block headed .*Cij"),
        ("1000000000" + TEXT[1:], "line 1: expected a node count"),
    ],
    ids=lambda text: text[-20:],
)
def test_errors_name_the_line(save, text, message):
    with pytest.raises(hopdp.InputError, match=message):
        hopdp.read(save(text))


def test_all_published_files(data):
    instances = {path.stem: hopdp.read(path) for path in (data / "ccnfp").iterdir()}
    assert len(instances) == 240
    assert all(name.startswith(f"CCNFP{len(each.nodes)}g") for name, each in instances.items())
    stated_in_its_trailer = (89, 99)
    assert (
        instances["CCNFP30g4a"].total_demand,
        len(instances["CCNFP30g4a"].arcs),
    ) == stated_in_its_trailer
