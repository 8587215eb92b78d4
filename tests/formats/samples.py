"""One network in every format: the source 1, and distances 5, 12 and 13 around a triangle."""

TSP = """NAME : triangle
COMMENT : three points: one right angle
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 3
NODE_COORD_SECTION
1 0 0
2 5 0
3 5 12
DEMAND_SECTION
1 0
2 2
3 4
DEPOT_SECTION
1
-1
EOF
"""

STP = """33D32945 STP File, STP Format Version 1.0

SECTION Comment
Name "triangle"
END

SECTION Graph
Nodes 3
Edges 3
E 1 2 5
E 2 3 12
E 1 3 13
END

SECTION Terminals
Terminals 3
T 1
T 2
T 3
END

SECTION Coordinates
DD 1 0 0
DD 2 5 0
DD 3 5 12
END

EOF
"""

CAPMST = """ tc2-1.txt
 2
 1000 12 99
 12 1000 99
 5 13 1000
 ----------
 priz3r.dat
 2 4
 ----------
 cm3r1.dat
 3
 0 0 99 12 0 99
 5 13 0
 ----------
"""

ARCS = "tail,head,cost\nplant,Zürich,5.5\nZürich,B,11.5\nplant,B,13\n"
POINTS = "id,x,y,demand\nplant,0.5,0,\nZürich,5.5,0,2\nB,5.5,12,4.5\n"
MATRIX = ",plant,Zürich,B\nplant,,5.5,13\nZürich,,,11.5\nB,,20,\n"
