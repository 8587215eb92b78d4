"""Solve one model with one peer: `peer.py NAME MODEL.mps SECONDS < program.pickle`.

Prints the solve time and the proven optimum, or nan.
"""

import math
import os
import pickle
import sys
import time

THREADS = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()


def highs(file, program, limit):
    import highspy

    solver = highspy.Highs()
    solver.silent()
    solver.readModel(file)
    presolve = "off" if program["tight"] else "on"
    for option in {
        "mip_rel_gap": 0.0,
        "time_limit": limit,
        "threads": THREADS,
        "presolve": presolve,
    }.items():
        solver.setOptionValue(*option)
    yield
    solver.run()
    yield solver.getObjectiveValue() if solver.getModelStatus().name == "kOptimal" else math.nan


def scip(file, program, limit):
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(file)
    model.setParam("limits/time", limit)
    if program["tight"]:
        model.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    yield
    model.optimize()
    yield model.getObjVal() if model.getStatus() == "optimal" else math.nan


def cp_sat(_file, program, limit):
    """In a tree all flows are integers, and so are these cases' coefficients."""
    from ortools.sat.python import cp_model

    model, weighted = cp_model.CpModel(), cp_model.LinearExpr.weighted_sum
    variables = [model.new_int_var(int(low), int(high), "") for low, high in program["bounds"]]
    for row, bounds in enumerate(program["row_bounds"]):
        span = slice(*program["starts"][row : row + 2])
        terms = weighted(
            [variables[c] for c in program["columns"][span]], [*map(int, program["values"][span])]
        )
        model.add_linear_constraint(terms, *(int(max(-1e9, min(1e9, b))) for b in bounds))
    model.minimize(weighted(variables, [*map(round, program["costs"])]))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = limit, THREADS
    solver.parameters.cp_model_presolve = not program["tight"]
    solver.parameters.subsolvers.append("max_lp")  # the default workers ignore most of the LP
    yield
    yield solver.objective_value if solver.solve(model) == cp_model.OPTIMAL else math.nan


if __name__ == "__main__":
    peer = {"HiGHS": highs, "SCIP": scip, "CP-SAT": cp_sat}[sys.argv[1]]
    steps = peer(sys.argv[2], pickle.load(sys.stdin.buffer), float(sys.argv[3]))
    next(steps)
    start = time.perf_counter()
    cost = next(steps)
    print(time.perf_counter() - start, cost)
