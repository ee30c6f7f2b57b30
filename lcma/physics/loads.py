"""Traffic growth, the heaviest of many trucks, and self-weight."""

import math

import numpy as np

from lcma.formula.expr import Value
from lcma.formula.ops import log, maximum, sqrt
from lcma.physics.domain import TINY, not_negative, within


def traffic_growth(rate: Value, t: Value) -> Value:
    """The factor by which a load has grown.

    ::

        factor = (1 + rate)^t

    Parameters
    ----------
    rate : float or array
        The growth, as a fraction a year.
    t : float or array
        The time, in years.

    Returns
    -------
    float or array
        The factor, without unit.

    Examples
    --------
    >>> import numpy as np
    >>> from lcma.physics import traffic_growth
    >>> traffic_growth(0.1, np.array([0, 1, 2]))
    array([1.  , 1.1 , 1.21])
    """
    return (1.0 + within("rate", rate, TINY - 1)) ** t


def max_truck_mean(mean: Value, std: Value, trucks: Value) -> Value:
    """The mean of the largest of many independent normal load effects, by the Gumbel asymptote.

    ::

        a = sqrt(2 ln(trucks))
        mode = a - (ln(ln(trucks)) + ln(4 pi)) / (2 a)
        mean of the largest = mean + std * (mode + 0.5772 / a)

    From 1,000 trucks on, it is within 0.035 `std` of the exact mean. It is poor for a few trucks.

    Parameters
    ----------
    mean : float or array
        The mean of one truck's load effect, in any unit, such as kN m.
    std : float or array
        The standard deviation of one truck's load effect, in the unit of that effect, such as kN m.
    trucks : float or array
        The number of trucks in the period. Fewer than 2 count as 2.

    Returns
    -------
    float or array
        The `mean` of a `gumbel` variable, in the unit of the load effect.

    Examples
    --------
    For e^8 trucks, about 3,000, a is 4 and the mode 3.424, which gives 100 + 20 * 3.568:

    >>> import math
    >>> from lcma.physics import max_truck_mean
    >>> print(f"{max_truck_mean(mean=100, std=20, trucks=math.exp(8)):.1f}")
    171.4
    """
    log_count = _log_count(trucks)
    root = sqrt(2 * log_count)
    mode = root - (log(log_count) + math.log(4 * math.pi)) / (2 * root)
    return mean + not_negative("std", std) * (mode + np.euler_gamma / root)


def max_truck_std(std: Value, trucks: Value) -> Value:
    """The standard deviation of the largest of many independent normal load effects, by the Gumbel asymptote.

    ::

        std of the largest = pi * std / sqrt(12 ln(trucks))

    From 1,000 trucks on, it is within 2.5% of the exact one.

    Parameters
    ----------
    std : float or array
        The standard deviation of one truck's load effect, in the unit of that effect, such as kN m.
    trucks : float or array
        The number of trucks in the period. Fewer than 2 count as 2.

    Returns
    -------
    float or array
        The `std` of the `gumbel` variable whose mean is `max_truck_mean`, in the unit of the load effect.

    Examples
    --------
    For e^12 trucks, about 160,000, it is pi * 24 / 12:

    >>> import math
    >>> from lcma.physics import max_truck_std
    >>> print(f"{max_truck_std(std=24, trucks=math.exp(12)):.3f}")
    6.283
    """
    return math.pi * not_negative("std", std) / sqrt(12 * _log_count(trucks))


def self_weight(area: Value, unit_weight: Value) -> Value:
    """The weight of a section, plate or laminate for each metre of its length.

    ::

        w = area * unit_weight / 1e6

    Parameters
    ----------
    area : float or array
        The area of the cross-section, in mm2.
    unit_weight : float or array
        The weight of the material, in kN/m3.

    Returns
    -------
    float or array
        The load, in kN/m.

    Examples
    --------
    >>> from lcma.physics import self_weight
    >>> print(f"{self_weight(area=300 * 600, unit_weight=25):.2f}")
    4.50
    """
    return 1e-6 * not_negative("area", area) * not_negative("unit_weight", unit_weight)


def _log_count(trucks: Value) -> Value:
    """The asymptote does not exist for one truck, and a count that grows with time starts at none."""
    return log(maximum(not_negative("trucks", trucks), 2.0))
