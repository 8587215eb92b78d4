import pytest

import hopdp
from tests.samples import village


@pytest.mark.parametrize(
    ("options", "optimum"),
    [
        ({}, 53),
        ({"hops": 1}, 95.5),
        ({"cost": "fixed"}, 40),
        ({"capacity": 4}, 95.5),
        ({"cost": "c * (x > threshold)", "breakpoint": 1}, 0),
        ({"source": "A", "undirected": True}, 42),
    ],
)
def test_options_override_the_file(save, options, optimum):
    assert hopdp.solve(hopdp.read(save(village()), **options)).cost == optimum


def test_only_three_keys_are_required(save):
    text = '{"source": 0, "nodes": [{"id": 1}], "arcs": [{"tail": 0, "head": 1, "c": 7}]}'
    instance = hopdp.read(save(text, "least.json"))
    assert (instance.name, instance.total_demand, hopdp.solve(instance).cost) == ("least", 1, 7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is empty"),
        (village()[:60], "line 4: invalid JSON"),
        ("[]", "expected an object"),
        ("[" * 100_000, "nested more than 32 deep"),
        ('{"source": 1}', "expected the key 'nodes'"),
        (village(hop=3), r"unknown key 'hop' \(did you mean 'hops'\?\)"),
        ("// mine\n" + village(), "line 1: invalid JSON"),
        (
            village().replace('"demand": 4', '"demand": null'),
            r"nodes\[0\].demand: expected a number",
        ),
        (village(version=5), "up to version 4, not 5; upgrade"),
        (village(format="hopdp-solution"), "format: expected 'hopdp-instance'"),
        (village(directed="no"), "directed: expected true or false"),
        (village().replace('"demand": 4', '"demnd": 4'), r"nodes\[0\]: unknown key 'demnd'"),
        (village().replace('"demand": 4', '"demand": NaN'), r"nodes\[0\].demand: .* found nan"),
        (village().replace('"b": 2', '"c": 2'), r"arcs\[0\]: the key 'c' is given twice"),
        (village().replace('"b": 2', '"b": "2"'), r"arcs\[0\].b: expected a number, found '2'"),
        (village().replace('"b": 2', '"b": 1e999'), "too large"),
        (village().replace("capacity", "capacty"), r"arcs\[1\].capacty: .* mean 'capacity'"),
        (village().replace('"tail": "A"', '"tail": "Z"'), r"arcs\[2\].tail: unknown node 'Z'"),
    ],
    ids=lambda text: text[-25:],
)
def test_errors_name_the_file_and_the_place(save, text, message):
    with pytest.raises(hopdp.InputError, match=f"case.txt.*{message}"):
        hopdp.read(save(text))
