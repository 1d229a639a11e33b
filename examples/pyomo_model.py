"""Haverly's pooling problem in Pyomo, where a local solver stops at a profit of 0 or 100 and the best is 400.

Two crude oils are mixed in a pool, and the pool is blended with a third into two products, each with a
limit on sulphur. Needs Pyomo: pip install ".[pyomo]"
"""

import os
import sysconfig

import pyomo.environ as pyo

# Pyomo looks for the command `minorant` on the PATH, where it is not if its environment is not activated.
os.environ["PATH"] += os.pathsep + sysconfig.get_path("scripts")

PRICE = {"regular": 9, "premium": 15}
DEMAND = {"regular": 100, "premium": 200}
SULPHUR_LIMIT = {"regular": 2.5, "premium": 1.5}

model = pyo.ConcreteModel("pooling")
model.sour = pyo.Var(bounds=(0, 300))  # 3% sulphur, costs 6
model.sweet = pyo.Var(bounds=(0, 300))  # 1% sulphur, costs 16
model.direct = pyo.Var(PRICE.keys(), bounds=(0, 200))  # 2% sulphur, costs 10
model.pooled = pyo.Var(PRICE.keys(), bounds=(0, 200))
model.sulphur = pyo.Var(bounds=(1, 3))

outflow = sum(model.pooled.values())
sold = {product: model.pooled[product] + model.direct[product] for product in PRICE}
model.balance = pyo.Constraint(expr=model.sour + model.sweet == outflow)
model.mixing = pyo.Constraint(expr=3 * model.sour + model.sweet == model.sulphur * outflow)
model.limits = pyo.ConstraintList()
for product in PRICE:
    sulphur = model.sulphur * model.pooled[product] + 2 * model.direct[product]
    model.limits.add(sulphur <= SULPHUR_LIMIT[product] * sold[product])
    model.limits.add(sold[product] <= DEMAND[product])
cost = 6 * model.sour + 16 * model.sweet + 10 * sum(model.direct.values())
model.profit = pyo.Objective(expr=sum(PRICE[key] * sold[key] for key in PRICE) - cost, sense=pyo.maximize)

results = pyo.SolverFactory("asl:minorant").solve(model, options={"time_limit": 10})
pyo.assert_optimal_termination(results)
print(f"the proven best profit is {pyo.value(model.profit):.2f}")
for variable in model.component_data_objects(pyo.Var):
    print(f"  {variable.name:<16} {variable.value:8.2f}")
