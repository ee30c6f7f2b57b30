"""The same problems in OpenTURNS and Pystra, each set up to run as fast as it can."""

from functools import cache
from typing import Any

import numpy as np
import openturns as ot
import pystra

from benchmarks.models import DECK, GIRDER, MARGIN, RESISTANCES, TRUCK_STD

ot.Log.Show(ot.Log.NONE)
ot.TBB.SetThreadsNumber(1)
ot.ResourceMap.SetAsBool("MarginalTransformationEvaluation-Simplify", False)
ot.ResourceMap.SetAsUnsignedInteger("Normal-SmallDimension", 3)


def _moments(bridge: Any) -> list[tuple[float, float]]:
    return [(getattr(bridge, mean) if isinstance(mean, str) else mean, std) for mean, std in RESISTANCES.values()]


def _vector(bridge: Any, parts: int) -> Any:
    own = [ot.LogNormalMuSigma(mean, std).getDistribution() for mean, std in _moments(bridge)]
    truck = ot.GumbelMuSigma(bridge.weight, TRUCK_STD).getDistribution()
    return ot.RandomVector(ot.JointDistribution([*own * parts, truck]))


@cache
def _function(year: int, part: int, parts: int) -> Any:
    """Parsed and differentiated once, outside the timing."""
    area = f"(6e-4 * pi_ / 4 * (26 - r * ({year} - Tini + abs({year} - Tini)) / 2)^2)"
    text = MARGIN.format(GIRDER if part else DECK).replace("**", "^").replace("A", area)
    names = [name if i == part else f"{name}_{i}" for i in range(parts) for name in RESISTANCES]
    function = ot.SymbolicFunction([*names, "truck"], [text])
    function.gradient([1.0] * (len(names) + 1))
    return function


def _event(vector: Any, year: int, part: int, parts: int) -> Any:
    return ot.ThresholdEvent(ot.CompositeRandomVector(_function(year, part, parts), vector), ot.Less(), 0)


def openturns_component(bridge: Any, years: range) -> list[float]:
    """Each year starts from the design point of the year before."""
    vector, betas = _vector(bridge, 1), []
    solver, start = ot.AbdoRackwitz(), vector.getMean()
    for year in years:
        solver.setStartingPoint(start)
        form = ot.FORM(solver, _event(vector, year, 0, 1))
        form.run()
        result = form.getResult()
        start = result.getPhysicalSpaceDesignPoint()
        betas.append(result.getGeneralisedReliabilityIndex())
    return betas


def openturns_system(bridge: Any, years: range) -> list[float]:
    vector, betas = _vector(bridge, 5), []
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint(vector.getMean())
    for year in years:
        deck, *girders = (_event(vector, year, part, 5) for part in range(5))
        cuts = [ot.IntersectionEvent([deck]), *(ot.IntersectionEvent(girders[i : i + 2]) for i in range(3))]
        form = ot.SystemFORM(solver, ot.UnionEvent(cuts))
        form.run()
        betas.append(form.getResult().getGeneralisedReliabilityIndex())
    return betas


def pystra_component(bridge: Any, years: range) -> list[float]:
    """With full steps from the design point of the year before. A gradient by hand makes it no faster."""
    options, betas = pystra.FORMOptions(step_size=1), []
    *starts, truck_start = [None] * (len(RESISTANCES) + 1)
    for year in years:
        model = pystra.StochasticModel()
        for name, (mean, std), start in zip(RESISTANCES, _moments(bridge), starts, strict=True):
            model.add_variable(pystra.Lognormal(name, mean, std, start_point=start))
        model.add_variable(pystra.Gumbel("truck", bridge.weight, TRUCK_STD, start_point=truck_start))

        def margin(fy: Any, fc: Any, ld: Any, gam: Any, r: Any, Tini: Any, truck: Any, year: int = year) -> Any:
            area = 6e-4 * np.pi / 4 * (26 - r * np.maximum(year - Tini, 0)) ** 2
            return 0.4323 * area * fy * ld * gam - 4.085e-3 * area**2 * fy**2 * gam / fc - DECK * truck

        result = pystra.FORM(model, pystra.LimitState(margin), options=options).run()
        *starts, truck_start = result.design_point_x
        betas.append(float(result.beta))
    return betas
