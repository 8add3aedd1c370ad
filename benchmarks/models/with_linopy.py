"""python with_linopy.py MODEL SIZE write|load|solve"""

import sys

import pandas as pd
import xarray as xr
from linopy import Model


def axis(name, size):
    index = pd.RangeIndex(1, size + 1, name=name)
    return index, xr.DataArray(index, coords=[index])


def median(m, size):
    (sites, s), (customers, c) = axis("site", 100), axis("customer", size)
    serve = m.add_variables(lower=0, coords=[sites, customers], name="serve")
    is_open = m.add_variables(binary=True, coords=[sites], name="open")
    m.add_constraints(serve.sum("site") == 1)
    m.add_constraints(serve - is_open <= 0)
    m.add_constraints(is_open.sum() == 10)
    m.add_objective(((1 + abs(370 * s % 1010 - 73 * c % 1009)) * serve).sum())


def grid(m, size):
    (nodes, n), (hours, t) = axis("node", 100), axis("hour", size)
    make, keep = (m.add_variables(lower=0, coords=[nodes, hours], name=name) for name in ("make", "keep"))
    send = m.add_variables(lower=0, upper=8, coords=[nodes, hours], name="send")
    flow = send.roll(node=-1) - send
    m.add_constraints(make + flow + 0.9 * keep.shift(hour=1) - keep == 10 + (7 * n + 13 * t) % 20, name="Balance")
    m.add_constraints(make - make.shift(hour=1) <= 30, name="RampUp")
    m.add_constraints(make.shift(hour=1) - make <= 15, name="RampDown")
    m.add_constraints(make + 0.5 * keep <= 60, name="Capacity")
    m.add_objective(((1 + (3 * n + 5 * t) % 11) * make).sum())


def join(m, size):
    """A dense array with a mask would have billions of cells, so the tuples are one dimension, grouped by i."""
    tuples = pd.read_csv("ijk.csv").merge(pd.read_csv("jkl.csv")).merge(pd.read_csv("klm.csv")).rename_axis("tuple")
    x = m.add_variables(lower=0, coords=[tuples.index], name="x")
    m.add_constraints(x.groupby(tuples["i"]).sum() <= 1)
    m.add_objective(x.sum(), sense="max")


name, size, action = sys.argv[1:]
model = Model()
{"median": median, "grid": grid, "join": join}[name](model, int(size))
if action == "write":
    model.to_file("linopy.lp", progress=False)
elif action == "load":
    model.to_highspy()
else:
    model.solve("highs", output_flag=False, progress=False)
    print(model.objective.value)
