"""Corrosion of reinforcement and of steel girders. Lengths are in mm, and times are ages in years.

Each function describes one concrete edge or one girder: call it again for another cover or exposure.
"""

import math

from lcma.formula.expr import Value
from lcma.formula.mathematics import where
from lcma.formula.ops import maximum, minimum, ndtr, ndtri, sqrt
from lcma.physics.domain import TINY, at_least, clip, not_negative, positive

NEVER = 1e6
"""The years until something that does not happen: finite, so that sums and gradients stay defined."""

_CRACK_PER_AREA = 0.1007  # mm of crack width for each mm2 that a bar loses (Papakonstantinou and Shinozuka, 2013)


def chloride_concentration(depth: Value, diffusion: Value, surface: Value, age: Value) -> Value:
    """The chloride concentration at a depth in concrete, by Fick's second law.

    ::

        C = surface * erfc(depth / (2 sqrt(diffusion * age)))

    Diffusion and surface chloride are constant, and new concrete holds no chloride.

    Parameters
    ----------
    depth : float or array
        The distance from the surface, in mm.
    diffusion : float or array
        The diffusion coefficient of chloride, in mm2/year.
    surface : float or array
        The chloride concentration at the surface, in any unit, such as kg/m3.
    age : float or array
        The time of exposure, in years.

    Returns
    -------
    float or array
        The concentration, in the unit of `surface`.

    Examples
    --------
    Here the argument of erfc is 40 / (2 * 20) = 1, and erfc(1) is 0.1573:

    >>> from lcma.physics import chloride_concentration
    >>> print(f"{chloride_concentration(depth=40, diffusion=25, surface=10, age=16):.3f}")
    1.573
    """
    spread = maximum(not_negative("diffusion", diffusion) * not_negative("age", age), TINY**2)
    return not_negative("surface", surface) * 2 * ndtr(-not_negative("depth", depth) / sqrt(2 * spread))


def chloride_initiation(cover: Value, diffusion: Value, surface: Value, critical: Value) -> Value:
    """The age at which the chloride at the bars reaches the concentration that starts corrosion.

    ::

        t = cover^2 / (4 diffusion * erfinv(1 - critical / surface)^2)

    It is `chloride_concentration` solved for the age.

    Parameters
    ----------
    cover : float or array
        The depth of concrete over the bars, in mm.
    diffusion : float or array
        The diffusion coefficient of chloride, in mm2/year.
    surface : float or array
        The chloride concentration at the surface, in any unit, such as kg/m3.
    critical : float or array
        The concentration at which corrosion begins, in the unit of `surface`.

    Returns
    -------
    float or array
        The age, in years. It is 1e6, for never, if `surface` is not above `critical`.

    Examples
    --------
    As erf(1) is 1 - 0.1573, the age is 40^2 / (4 * 25):

    >>> from lcma.physics import chloride_initiation
    >>> print(f"{chloride_initiation(cover=40, diffusion=25, surface=10, critical=1.573):.1f}")
    16.0
    """
    ratio = not_negative("critical", critical) / maximum(not_negative("surface", surface), TINY**2)
    speed = 2 * not_negative("diffusion", diffusion) * ndtri(clip(ratio, TINY**2, 1.0) / 2) ** 2
    return _years(not_negative("cover", cover) ** 2, speed)


def cracking_time(cover: Value, diameter: Value, rate: Value, initiation: Value) -> Value:
    """The age at which rust cracks the cover.

    ::

        loss = 0.002 (7.53 + 9.32 cover / diameter)    the diameter lost by then, in mm
        t = initiation + loss / rate

    The rule is a fit to accelerated tests.

    Parameters
    ----------
    cover : float or array
        The depth of concrete over the bars, in mm.
    diameter : float or array
        The diameter of the new bar, in mm.
    rate : float or array
        The loss of diameter, which is twice the penetration, in mm/year.
    initiation : float or array
        The age at which corrosion begins, in years.

    Returns
    -------
    float or array
        The age, in years. With a `rate` of 0 it is 1e6 years after `initiation`, for never.

    References
    ----------
    Alonso, Andrade, Rodriguez and Diez (1998). The coefficients come from public code that quotes the rule, and have
    not been checked against the paper.

    Examples
    --------
    The loss is 0.002 * 26.17 = 0.05234 mm, which takes 2.617 years:

    >>> from lcma.physics import cracking_time
    >>> print(f"{cracking_time(cover=40, diameter=20, rate=0.02, initiation=10):.3f}")
    12.617
    """
    loss = _loss_at_cracking(cover, positive("diameter", diameter))
    return not_negative("initiation", initiation) + _years(loss, not_negative("rate", rate))


def spalling_time(
    cover: Value,
    diameter: Value,
    rate: Value,
    initiation: Value,
    *,
    cracked_rate: Value = None,
    crack_width: Value = 1.0,
) -> Value:
    """The age at which the crack has opened so far that the cover falls off.

    ::

        cracked = diameter - 0.002 (7.53 + 9.32 cover / diameter)     the diameter at cracking
        spalled = sqrt(cracked^2 - 4 / pi * crack_width / 0.1007)     the diameter at spalling
        t = cracking_time + (cracked - spalled) / cracked_rate

    The crack opens by 0.1007 mm for each further mm2 that the bar loses.

    Parameters
    ----------
    cover : float or array
        The depth of concrete over the bars, in mm.
    diameter : float or array
        The diameter of the new bar, in mm.
    rate : float or array
        The loss of diameter, which is twice the penetration, in mm/year.
    initiation : float or array
        The age at which corrosion begins, in years.
    cracked_rate : float or array, optional
        The loss of diameter after cracking, in mm/year. By default it is still `rate`.
    crack_width : float or array, default 1
        The opening at which the cover falls, in mm. The default is lcma's assumption.

    Returns
    -------
    float or array
        The age, in years. Each stage whose rate is 0 takes 1e6 years, for never.

    References
    ----------
    The coefficient 0.1007 is that of Papakonstantinou and Shinozuka (2013). It comes from public code that quotes it,
    and has not been checked against the paper.

    Examples
    --------
    The cover cracks at 12.6 years. The bar then goes from 19.948 to 19.628 mm, which takes 16.0 years:

    >>> from lcma.physics import spalling_time
    >>> print(f"{spalling_time(cover=40, diameter=20, rate=0.02, initiation=10):.1f}")
    28.6
    """
    new = positive("diameter", diameter)
    cracked = new - _loss_at_cracking(cover, new)
    area = not_negative("crack_width", crack_width) / _CRACK_PER_AREA
    spalled = sqrt(maximum(cracked**2 - 4 / math.pi * area, TINY**2))
    later = not_negative("rate", rate) if cracked_rate is None else not_negative("cracked_rate", cracked_rate)
    return cracking_time(cover, diameter, rate, initiation) + _years(maximum(cracked - spalled, 0.0), later)


def cover_lost(cover: Value, age: Value, cracking: Value, spalling: Value) -> Value:
    """The depth of concrete that no longer carries load.

    ::

        lost = cover * (age - cracking) / (spalling - cracking),  kept from 0 to cover

    The linear loss is lcma's assumption.

    Parameters
    ----------
    cover : float or array
        The depth of concrete over the bars, in mm.
    age : float or array
        The age of the component, in years.
    cracking : float or array
        The age at which the cover cracks, in years.
    spalling : float or array
        The age at which the cover has fallen off, in years.

    Returns
    -------
    float or array
        The depth to take off the section, in mm.

    Examples
    --------
    A quarter of the time from cracking to spalling has passed:

    >>> from lcma.physics import cover_lost
    >>> print(f"{cover_lost(cover=40, age=20, cracking=15, spalling=35):.1f}")
    10.0
    """
    duration = maximum(at_least("spalling", spalling, "cracking", cracking) - cracking, TINY)
    return not_negative("cover", cover) * clip((age - cracking) / duration, 0.0, 1.0)


def bar_diameter(
    diameter: Value,
    rate: Value,
    age: Value,
    initiation: Value,
    *,
    cracking: Value = None,
    cracked_rate: Value = None,
    spalling: Value = None,
    spalled_rate: Value = None,
) -> Value:
    """The diameter that is left of a uniformly corroding bar.

    ::

        d = diameter - rate * (the years from initiation to cracking)
                     - cracked_rate * (the years from cracking to spalling)
                     - spalled_rate * (the years after spalling)

    Only the years up to `age` count. Where a stage is not given, the rate before it goes on.

    Parameters
    ----------
    diameter : float or array
        The diameter of the new bar, in mm.
    rate : float or array
        The loss of diameter, which is twice the penetration, in mm/year.
    age : float or array
        The age of the component, in years.
    initiation : float or array
        The age at which corrosion begins, in years.
    cracking : float or array, optional
        The age at which the cover cracks, in years. Give it with `cracked_rate`.
    cracked_rate : float or array, optional
        The loss of diameter after `cracking`, in mm/year.
    spalling : float or array, optional
        The age at which the cover falls off, in years. Give it with `spalled_rate`.
    spalled_rate : float or array, optional
        The loss of diameter after `spalling`, in mm/year.

    Returns
    -------
    float or array
        The diameter, in mm. It stops at 0.

    Examples
    --------
    Twenty years at 0.05 mm take 1 mm. If the last ten are at 0.1 mm, they take 1.5 mm:

    >>> import numpy as np
    >>> from lcma.physics import bar_diameter
    >>> bar_diameter(20, rate=0.05, age=np.array([5, 30]), initiation=10)
    array([20., 19.])
    >>> print(f"{bar_diameter(20, rate=0.05, age=30, initiation=10, cracking=20, cracked_rate=0.1):.1f}")
    18.5
    """
    start_name, start = "initiation", not_negative("initiation", initiation)
    rate = not_negative("rate", rate)
    left = not_negative("diameter", diameter)
    stages = [
        ("cracking", cracking, "cracked_rate", cracked_rate),
        ("spalling", spalling, "spalled_rate", spalled_rate),
    ]
    for name, time, rate_name, new_rate in stages:
        if (time is None) != (new_rate is None):
            raise ValueError(f"give '{name}' and '{rate_name}' together, or neither.")
        if time is not None:
            end = at_least(name, time, start_name, start)
            left = left - rate * (clip(age, start, end) - start)
            start_name, start, rate = name, end, not_negative(rate_name, new_rate)
    return maximum(left - rate * maximum(age - start, 0.0), 0.0)


def bar_area(diameter: Value, count: Value = 1.0) -> Value:
    """The area of round bars.

    ::

        A = count * pi * diameter^2 / 4

    Parameters
    ----------
    diameter : float or array
        The diameter of one bar, in mm.
    count : float or array, default 1
        The number of bars.

    Returns
    -------
    float or array
        The area of all of them, in mm2.

    Examples
    --------
    Four bars of 20 mm have 400 pi:

    >>> from lcma.physics import bar_area
    >>> print(f"{bar_area(20, count=4):.1f}")
    1256.6
    """
    return math.pi / 4 * not_negative("count", count) * not_negative("diameter", diameter) ** 2


def corroded_yield(fy: Value, area: Value, initial_area: Value, *, slope: Value = 0.5) -> Value:
    """The yield strength of corroded bars.

    ::

        f = fy * (1 - slope * (1 - area / initial_area))

    Parameters
    ----------
    fy : float or array
        The yield strength of the new bars, in MPa.
    area : float or array
        The area that is left, in mm2.
    initial_area : float or array
        The area of the new bars, in mm2.
    slope : float or array, default 0.5
        The fraction of strength lost for each fraction of area lost. The default is lcma's assumption.

    Returns
    -------
    float or array
        The strength, in MPa, kept from 0 to `fy`.

    References
    ----------
    Ocholi and others, "System-based reliability analysis of the preventive maintenance strategies of a reinforced
    concrete bridge", Eq. 7. It is printed with the area that remains, which would make a new bar the weakest. lcma uses
    the area lost.

    Examples
    --------
    A loss of 10% of the area costs 5% of the strength:

    >>> from lcma.physics import corroded_yield
    >>> print(f"{corroded_yield(400, area=900, initial_area=1000):.1f}")
    380.0
    """
    lost = maximum(1 - not_negative("area", area) / positive("initial_area", initial_area), 0.0)
    return not_negative("fy", fy) * maximum(1 - not_negative("slope", slope) * lost, 0.0)


def steel_penetration(first_year: Value, exponent: Value, age: Value, initiation: Value = 0.0) -> Value:
    """The depth of steel that corrosion has taken from one face of a girder.

    ::

        p = first_year * (age - initiation)^exponent

    Parameters
    ----------
    first_year : float or array
        The depth lost in the first year of corrosion, in mm.
    exponent : float or array
        The power of time, without unit. Below 1, corrosion slows down.
    age : float or array
        The age of the component, in years.
    initiation : float or array, default 0
        The age at which corrosion begins, in years.

    Returns
    -------
    float or array
        The depth, in mm. It is 0 up to `initiation`.

    Examples
    --------
    After 25 years of corrosion it is 0.08 * sqrt(25):

    >>> from lcma.physics import steel_penetration
    >>> print(f"{steel_penetration(first_year=0.08, exponent=0.5, age=35, initiation=10):.2f}")
    0.40
    """
    exposed = age - not_negative("initiation", initiation)
    growth = maximum(exposed, TINY) ** not_negative("exponent", exponent)
    return where(exposed > 0, not_negative("first_year", first_year) * growth, 0.0)


def _loss_at_cracking(cover: Value, diameter: Value) -> Value:
    """The diameter lost when the first crack shows. The published fit is of the radius, in micrometres."""
    return minimum(2e-3 * (7.53 + 9.32 * not_negative("cover", cover) / diameter), diameter)


def _years(amount: Value, speed: Value) -> Value:
    """`amount / speed`, but at most `NEVER`."""
    amount = amount + TINY**2
    return amount / maximum(speed, amount / NEVER)
