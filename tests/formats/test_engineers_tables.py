"""Units, rival columns, kinds of node, directions and stated sizes: none is misread silently."""

import io
import re

import pytest

import hopdp

ROW = "id,x,y{}\nS,0,0{}\na,1000,0{}\nb,2000,0{}\n"
SIZES = "name,capacity{},price{}\nthin,{},{}\nthick,{},{}\n"


def read(text, **options):
    files = {k: io.StringIO(v) for k, v in options.items() if k in ("demands", "catalogue")}
    return hopdp.read(io.StringIO(text), **options | files)


def cost(text, **options):
    return hopdp.solve(read(text, **{"source": "S"} | options)).cost


@pytest.mark.parametrize(
    ("demand", "capacity", "one"),
    [
        ("demand (MW)", " [kW]", 1000),
        ("load_kw", "_mw", 0.001),
        ("Demand MW", " (kWth)", 1000),
        ("demand_l_s", " (m³/h)", 3.6),
        ("demand (kVA)", "_mva", 0.001),
        ("demand", " (kW)", 1),
    ],
)
def test_capacities_are_converted_to_the_unit_of_demands(demand, capacity, one, caplog):
    site = ROW.format(f",{demand}", ",", ",1", ",1")
    assert cost(site, catalogue=SIZES.format(capacity, "", one, 10, 2 * one, 15)) == 25_000
    assert ("converted" in caplog.text) == (one != 1)
    arcs = f"from,to,c,capacity{capacity}\nS,a,1,{one}\na,b,1,\nS,b,5,\n"
    assert cost(arcs, demands=f"id,{demand}\na,1\nb,1\n") == 6


@pytest.mark.parametrize("price", [" (EUR/km)", "_per_km", " [€ per km]", "_eur_km", " EUR/km"])
def test_prices_are_converted_to_the_unit_of_lengths(price, caplog):
    sizes = SIZES.format("", price, 1, 10_000, 2, 15_000)
    assert cost("from,to,length (m)\nS,a,1000\na,b,1000\n", catalogue=sizes) == 25_000
    assert cost("from,to,length_km\nS,a,1\na,b,1\n", catalogue=sizes) == 25_000
    assert cost("id,x,y\n,m,m\nS,0,0\na,0,1000\n", catalogue=sizes) == 10_000
    assert (
        cost(
            f"from,to,length_m,price{price}\nS,a,500,8\n",
            cost="length_m*p",
            columns={"p": f"price{price}"},
        )
        == 4
    )
    caplog.clear()
    assert cost(ROW.format("", "", "", ""), catalogue=sizes) and "per km" in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (
            ROW.format(",demand (MW)", ",", ",1", ",1"),
            {"catalogue": SIZES.format(" (A)", "", 1, 1, 2, 2)},
            "current cannot be converted to power",
        ),
        (
            ROW.format(",load,demand_kw", ",,", ",1,1", ",1,1"),
            {},
            "could be the demand; .* --column demand=",
        ),
        (
            ROW.format("", "", "", ""),
            {"catalogue": "capacity,cost_year,price_m\n2,2020,5\n"},
            "could be the price",
        ),
        (
            ROW.format("", "", "", ""),
            {"catalogue": SIZES.format("", "", 1, 1, 2, 2) + "Summe,3,3\n"},
            "row of totals",
        ),
        ("id,x_km,y (m)\nS,0,0\na,1,1\n", {}, "the coordinates mix km and m"),
        (
            "id,easting,hoch\nS,0,0\na,1,1\n",
            {},
            "it has 'easting' as x but no y; .* --column y=NAME",
        ),
        (
            "von,nach,km\nS,a,1\na,b,2\nb,c,3\nc,d,4\n",
            {},
            "found 'von', 'nach', 'km'.*--column tail=NAME",
        ),
        ("u,v,oneway,c\nS,a,no,1\na,b,maybe,1\n", {}, "line 3: expected true or false"),
        (ROW.format("", "", "", ""), {"columns": {"demnad": "x"}}, "did you mean 'demand'"),
    ],
)
def test_what_is_ambiguous_is_refused(text, options, message):
    with pytest.raises(hopdp.InputError, match=message):
        cost(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "value", "notice"),
    [
        (
            "von,nach,km,c\nS,a,2,9\n",
            {"columns": {"tail": "von", "head": "nach", "c": "km"}},
            2,
            "",
        ),
        (
            ROW.format(",demand,peak", ",,", ",1,2", ",1,2"),
            {"columns": {"demand": "Peak"}, "cost": "c*x"},
            6000,
            "",
        ),
        ("fid,POINT_X,POINT_Y\nS,0,0\na,3,4\n", {}, 5, "'fid'"),
        ("id,lat,lon\nS,0°0'0\"N,0 0 0 W\na,0°00.6'S,0E\n", {}, 1105.74, ""),
        ("id,x,y\nS,8.1,56.5\na,8.1,56.51\n", {}, 0.01, "look like degrees"),
        ("id,x,y\nS,0,0\na,0,0.01\n", {"crs": "EPSG:4326"}, 1105.74, ""),
        ("id,wkt\nS,POINT (500 500)\na,POINT Z (503 504 9)\n", {}, 5, "read as metres"),
        (
            "id,x,y\nS,0,0\na,0,1\nb,1,1\nc,1,2\nd,900,2\n",
            {},
            902,
            "far from all the other points: 'd'",
        ),
        (
            "id,kind,x,y\nP,Plant,0,0\nQ,depot,9,0\nj,fork,5,5\na,,8,0\n",
            {"source": None},
            1,
            "'P', 'Q' as sources",
        ),
        ("id,x,y,demand\nS,0,0,\na,0,1,0\n", {}, 1, "need 0 but must be in the tree"),
        ("id,x,y,from,to\nS,0,0,2020,2040\na,0,7,2021,2041\n", {}, 7, "as points"),
        ("u,v,oneway,c\na,S,-1,1\nb,a,B,2\nS,b,FT,9\n", {}, 3, "1 only backward"),
        ("u,v,oneway,c\nS,a,T,1\n", {}, 1, "no plain meaning"),
        ("u,v,cost,reverse_cost\na,S,-1,4\nb,a,1,2\nS,b,9,-1\n", {}, 6, "way back"),
        ('u,v,c\nS,"1,2E+11",1\n', {}, 1, "scientific notation"),
    ],
)
def test_what_is_plain_is_read(text, options, value, notice, caplog):
    assert cost(text, **options) == pytest.approx(value, rel=1e-5) and notice in caplog.text


@pytest.mark.parametrize(
    ("layout", "price", "fault"),
    [
        ("tail,head,size\nS,a,thick\na,b,thick\n", 30_000, None),
        ("from,to,cable\nb,a,thin\na,S,thick\n", 25_000, None),
        ("node,parent,type\na,S,thick\nb,a,\n", 25_000, None),
        (
            "tail,head,size\nS,a,thin\na,b,thin\n",
            None,
            "carries 2, but its size, 'thin', carries 1",
        ),
        ("tail,head,size\nS,a,thik\na,b,thin\n", None, "unknown size: .*did you mean 'thick'"),
        ("tail,head\na,S\nb,a\n", None, "reversed: the arcs point towards the source"),
    ],
)
def test_verify_prices_and_checks_the_stated_sizes(layout, price, fault):
    site = read(
        ROW.format("", "", "", ""), source="S", catalogue=SIZES.format("", "", 1, 10, 2, 15)
    )
    report = hopdp.verify(site, io.StringIO(layout))
    assert (report.cost, report.valid, report.optimum) == (price, not fault, 25_000)
    assert re.search(fault or "^$", " ".join(report.violations))
