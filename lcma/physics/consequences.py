"""What the closure of a bridge costs its users. The defaults are Barone and Frangopol's, in US dollars."""

from lcma.formula.expr import Value
from lcma.physics.domain import not_negative, positive, within


def detour_cost(adt: Value, detour_km: Value, days: Value, *, per_km: Value = 0.16) -> Value:
    """The cost of running vehicles along a detour while a bridge is closed.

    ::

        cost = per_km * adt * detour_km * days

    Parameters
    ----------
    adt : float or array
        The average daily traffic, in vehicles/day.
    detour_km : float or array
        The added length of the detour, in km.
    days : float or array
        The duration of the closure, in days.
    per_km : float or array, default 0.16
        The running cost, in money for each vehicle and km.

    Returns
    -------
    float or array
        The cost, in the currency of `per_km`.

    References
    ----------
    Barone and Frangopol, "Reliability, risk and lifetime distributions as performance indicators for life-cycle
    maintenance of deteriorating structures". The defaults are their values in US dollars, with no allowance for
    inflation.

    Examples
    --------
    300,000 vehicle-km at 0.16:

    >>> from lcma.physics import detour_cost
    >>> print(f"{detour_cost(adt=1000, detour_km=10, days=30):.0f}")
    48000
    """
    return not_negative("per_km", per_km) * _vehicle_km(adt, detour_km, days)


def time_loss_cost(
    adt: Value,
    detour_km: Value,
    days: Value,
    *,
    truck_share: Value = 0.04,
    speed: Value = 64.0,
    occupancy: Value = 1.56,
    person_hour: Value = 7.05,
    truck_hour: Value = 20.56,
) -> Value:
    """The value of the time that road users spend on a detour while a bridge is closed.

    ::

        hours = adt * detour_km * days / speed
        cost = (person_hour * occupancy * (1 - truck_share) + truck_hour * truck_share) * hours

    Congestion is not modelled.

    Parameters
    ----------
    adt : float or array
        The average daily traffic, in vehicles/day.
    detour_km : float or array
        The added length of the detour, in km.
    days : float or array
        The duration of the closure, in days.
    truck_share : float or array, default 0.04
        The trucks' fraction of `adt`, from 0 to 1.
    speed : float or array, default 64
        The speed on the detour, in km/h.
    occupancy : float or array, default 1.56
        The number of people in a car.
    person_hour : float or array, default 7.05
        The value of a person's time, in money/hour.
    truck_hour : float or array, default 20.56
        The value of a truck's time, in money/hour.

    Returns
    -------
    float or array
        The cost, in the currency of `person_hour` and `truck_hour`.

    References
    ----------
    Barone and Frangopol, "Reliability, risk and lifetime distributions as performance indicators for life-cycle
    maintenance of deteriorating structures". The defaults are their values in US dollars, with no allowance for
    inflation.

    Examples
    --------
    1,000 hours at 7.05 * 1.56 * 0.96 + 20.56 * 0.04 = 11.38:

    >>> from lcma.physics import time_loss_cost
    >>> print(f"{time_loss_cost(adt=640, detour_km=10, days=10):.0f}")
    11380
    """
    trucks = within("truck_share", truck_share, 0.0, 1.0)
    car_hour = not_negative("person_hour", person_hour) * not_negative("occupancy", occupancy)
    hours = _vehicle_km(adt, detour_km, days) / positive("speed", speed)
    return (car_hour * (1 - trucks) + not_negative("truck_hour", truck_hour) * trucks) * hours


def _vehicle_km(adt: Value, detour_km: Value, days: Value) -> Value:
    return not_negative("adt", adt) * not_negative("detour_km", detour_km) * not_negative("days", days)
