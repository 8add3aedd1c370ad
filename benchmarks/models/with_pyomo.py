"""python with_pyomo.py MODEL SIZE write|load|solve"""

import csv
import sys
from collections import defaultdict

import pyomo.environ as pyo


def median(size):
    m = pyo.ConcreteModel()
    m.sites, m.customers = pyo.RangeSet(100), pyo.RangeSet(size)
    m.serve = pyo.Var(m.sites, m.customers, within=pyo.NonNegativeReals)
    m.open = pyo.Var(m.sites, within=pyo.Binary)
    m.served = pyo.Constraint(m.customers, rule=lambda m, c: sum(m.serve[s, c] for s in m.sites) == 1)
    m.only_open = pyo.Constraint(m.sites, m.customers, rule=lambda m, s, c: m.serve[s, c] <= m.open[s])
    m.ten = pyo.Constraint(expr=sum(m.open[s] for s in m.sites) == 10)
    m.goal = pyo.Objective(
        expr=sum((1 + abs(370 * s % 1010 - 73 * c % 1009)) * m.serve[s, c] for s in m.sites for c in m.customers)
    )
    return m


def grid(size):
    m = pyo.ConcreteModel()
    m.cells = pyo.RangeSet(100) * pyo.RangeSet(size)
    m.make = pyo.Var(m.cells, within=pyo.NonNegativeReals)
    m.keep = pyo.Var(m.cells, within=pyo.NonNegativeReals)
    m.send = pyo.Var(m.cells, bounds=(0, 8))

    def before(variable, n, t):
        return variable[n, t - 1] if t > 1 else 0

    def balance(m, n, t):
        flow = m.send[n % 100 + 1, t] - m.send[n, t]
        return m.make[n, t] + flow + 0.9 * before(m.keep, n, t) - m.keep[n, t] == 10 + (7 * n + 13 * t) % 20

    m.balance = pyo.Constraint(m.cells, rule=balance)
    m.ramp_up = pyo.Constraint(m.cells, rule=lambda m, n, t: m.make[n, t] - before(m.make, n, t) <= 30)
    m.ramp_down = pyo.Constraint(m.cells, rule=lambda m, n, t: before(m.make, n, t) - m.make[n, t] <= 15)
    m.capacity = pyo.Constraint(m.cells, rule=lambda m, n, t: m.make[n, t] + 0.5 * m.keep[n, t] <= 60)
    m.goal = pyo.Objective(expr=sum((1 + (3 * n + 5 * t) % 11) * m.make[n, t] for n, t in m.cells))
    return m


def relation(name):
    with open(f"{name}.csv") as file:
        return list(csv.reader(file))[1:]


def join(size):
    ls, ms, by_i = defaultdict(list), defaultdict(list), defaultdict(list)
    for j, k, last in relation("jkl"):
        ls[j, k].append(last)
    for k, middle, last in relation("klm"):
        ms[k, middle].append(last)
    for i, j, k in relation("ijk"):
        by_i[i] += [(i, j, k, middle, last) for middle in ls[j, k] for last in ms[k, middle]]
    m = pyo.ConcreteModel()
    m.x = pyo.Var([key for keys in by_i.values() for key in keys], within=pyo.NonNegativeReals)
    m.one = pyo.Constraint([i for i in by_i if by_i[i]], rule=lambda m, i: sum(m.x[key] for key in by_i[i]) <= 1)
    m.goal = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    return m


name, size, action = sys.argv[1:]
model = {"median": median, "grid": grid, "join": join}[name](int(size))
if action == "write":
    model.write("pyomo.lp")
elif action == "load":
    pyo.SolverFactory("appsi_highs").set_instance(model)
else:
    pyo.SolverFactory("appsi_highs").solve(model)
    print(pyo.value(model.goal))
