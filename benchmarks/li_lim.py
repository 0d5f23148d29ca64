"""Li and Lim's 56 instances: our search and OR-Tools' routing solver, each on one thread for the same time.

    python -m benchmarks.li_lim FOLDER [--seconds 20] [--log FILE] [--at-most N] [--solvers ours or-tools]

FOLDER holds the instances and best-known.csv (instance, vehicles, distance). With --log, results are kept in
that file, and the same command goes on from where it stopped. Routes are recounted from the instance alone.
"""

import argparse
import csv
import json
import math
from itertools import pairwise
from pathlib import Path
from statistics import mean

import numpy as np
from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from homebound.scenarios.reading.li_lim import Instance, read_li_lim
from homebound.solvers.budget import Budget
from homebound.solvers.dial_a_flight.pickup_delivery import pickup_and_delivery, task_routes
from homebound.solvers.dial_a_flight.search import alns

# The routing solver counts in whole numbers. Times are rounded up, so that its routes are truly feasible.
SCALE = 10_000


def ours(instance: Instance, seconds: float) -> list[list[int]]:
    problem = pickup_and_delivery(**vars(instance))
    return task_routes(alns(problem, budget=Budget(seconds=seconds), seed=0).solution)


def or_tools(instance: Instance, seconds: float) -> list[list[int]]:
    """Parallel cheapest insertion and guided local search, with matrices rather than Python callbacks."""
    distance = SCALE * np.linalg.norm(instance.xy[:, None] - instance.xy, axis=2)
    windows = (SCALE * instance.windows).astype(int).tolist()
    manager = pywrapcp.RoutingIndexManager(len(distance), instance.vehicles, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(distance.round().astype(int).tolist()))
    model.SetFixedCostOfAllVehicles(int(2 * distance[0].sum()))
    model.AddVectorDimension(instance.load.tolist(), instance.capacity, True, "load")
    travel = np.ceil(distance + SCALE * instance.service[:, None]).astype(int).tolist()
    model.AddDimension(model.RegisterTransitMatrix(travel), windows[0][1], windows[0][1], False, "time")
    time = model.GetDimensionOrDie("time").CumulVar
    for task in range(1, len(distance)):
        time(manager.NodeToIndex(task)).SetRange(*windows[task])
    for pair in instance.pairs.tolist():
        pickup, delivery = map(manager.NodeToIndex, pair)
        model.AddPickupAndDelivery(pickup, delivery)
        model.solver().Add(model.VehicleVar(pickup) == model.VehicleVar(delivery))
        model.solver().Add(time(pickup) <= time(delivery))
    search = pywrapcp.DefaultRoutingSearchParameters()
    search.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    search.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    search.time_limit.FromMilliseconds(round(1000 * seconds))
    found = model.SolveWithParameters(search)
    routes = []
    for vehicle in range(instance.vehicles if found else 0):
        route, index = [], found.Value(model.NextVar(model.Start(vehicle)))
        while not model.IsEnd(index):
            route.append(manager.IndexToNode(index))
            index = found.Value(model.NextVar(index))
        routes += [route] if route else []
    return routes


def recount(instance: Instance, routes: list[list[int]]) -> tuple[float, float]:
    """Vehicles and distance; infinite where there is no plan."""
    if not routes:
        return math.inf, math.inf
    assert sorted(task for route in routes for task in route) == list(range(1, len(instance.xy)))
    place = {task: (vehicle, k) for vehicle, route in enumerate(routes) for k, task in enumerate(route)}
    assert all(place[a][0] == place[b][0] and place[a] < place[b] for a, b in instance.pairs.tolist())
    total = 0.0
    for route in routes:
        time, load = instance.windows[0, 0], 0
        for here, there in pairwise([0, *route, 0]):
            step = math.dist(instance.xy[here], instance.xy[there])
            time = max(time + instance.service[here] + step, instance.windows[there, 0])
            total, load = total + step, load + instance.load[there]
            assert time <= instance.windows[there, 1] + 1e-6 and load <= instance.capacity
    return len(routes), total


SOLVERS = {"ours": ours, "or-tools": or_tools}


def summarise(results: dict[str, dict[str, list[float]]], best: dict[str, tuple[int, float]]) -> None:
    for solver, found in results.items():
        gaps = [found[name][1] / best[name][1] - 1 for name in found if found[name][0] <= best[name][0]]
        used, needed = sum(each[0] for each in found.values()), sum(best[name][0] for name in found)
        print(
            f"{solver}: best-known vehicles on {len(gaps)} of {len(found)}, {used} in all against {needed}; "
            f"on those, mean gap {mean(gaps or [0]):.3%}, worst {max(gaps, default=0):.2%}, "
            f"best-known distance on {sum(gap < 1e-5 for gap in gaps)}"
        )
    both = [name for name in best if all(name in found for found in results.values())]
    pairs = [[(found[name][0], round(found[name][1], 2)) for found in results.values()] for name in both]
    print(f"ours is better on {sum(a < b for a, b in pairs)}, and worse on {sum(a > b for a, b in pairs)}")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--log", type=Path)
    parser.add_argument("--at-most", type=int, help="Stop after so many more solves.")
    parser.add_argument("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    args = parser.parse_args()
    with (args.folder / "best-known.csv").open(encoding="utf-8") as file:
        best = {
            row["instance"]: (int(row["vehicles"]), float(row["distance"])) for row in csv.DictReader(file)
        }
    results = {solver: {} for solver in SOLVERS}
    if args.log and args.log.exists():
        results |= json.loads(args.log.read_text(encoding="utf-8"))
    left = [(name, solver) for name in best for solver in args.solvers if name not in results[solver]]
    for name, solver in left[: args.at_most]:
        instance = read_li_lim(args.folder / f"{name}.txt")
        results[solver][name] = recount(instance, SOLVERS[solver](instance, args.seconds))
        print(name, best[name], solver, results[solver][name], flush=True)
        if args.log:
            args.log.write_text(json.dumps(results), encoding="utf-8")
    summarise(results, best)


if __name__ == "__main__":
    main()
