"""Shear capacity (kN) of reinforced concrete webs, and what strengthening adds to it, from mm, mm2, MPa and degrees."""

import math

from lcma.formula.expr import Value
from lcma.formula.ops import maximum, minimum, sin, sqrt
from lcma.physics.domain import TINY, at_least, not_negative, positive, within


def shear_capacity(
    stirrup_area: Value,
    fy: Value,
    fcu: Value,
    width: Value,
    depth: Value,
    spacing: Value,
    *,
    steel_area: Value = 0.0,
    bent_area: Value = 0.0,
    bent_angle: Value = 45.0,
    factor: Value = 1.0,
) -> Value:
    """The shear capacity of the concrete, stirrups and bent-up bars of a web together.

    ::

        P = min(100 steel_area / (width * depth), 2.5)
        rho = stirrup_area / (width * spacing)
        v = 0.43 sqrt((2 + 0.6 P) sqrt(fcu) rho fy)
        V = (factor * v * width * depth + 0.75 fy * bent_area * sin(bent_angle)) / 1000

    It is for webs with stirrups: v falls to 0 with them.

    Parameters
    ----------
    stirrup_area : float or array
        The area of all stirrup legs in one section, in mm2.
    fy : float or array
        The yield strength of the stirrups and the bent-up bars, in MPa.
    fcu : float or array
        The cube strength of the concrete, in MPa.
    width : float or array
        The width of the web, or of all webs of a box together, in mm.
    depth : float or array
        The distance from the compressed face to the tension bars, in mm.
    spacing : float or array
        The spacing of the stirrups, in mm.
    steel_area : float or array, default 0
        The area of the longitudinal tension bars, in mm2.
    bent_area : float or array, default 0
        The area of the bent-up bars, in mm2.
    bent_angle : float or array, default 45
        The angle of the bent-up bars to the beam's axis, in degrees.
    factor : float or array, default 1
        The product of 1.1 for a compressed flange, 0.9 near an inner support, and any allowance for existing diagonal
        cracks.

    Returns
    -------
    float or array
        The shear, in kN, with no partial factor.

    References
    ----------
    Tian and Li, "Probabilistic-based prediction of lifetime performance of RC bridges subject to maintenance
    interventions", Eq. 5. Their text shows no root of `fcu`; lcma has it because the usual form of the rule does.

    Examples
    --------
    Here rho fy is 1 MPa, so v is 0.43 sqrt(10) = 1.360 MPa, on 150,000 mm2:

    >>> from lcma.physics import shear_capacity
    >>> print(f"{shear_capacity(stirrup_area=150, fy=400, fcu=25, width=300, depth=500, spacing=200):.0f}")
    204
    """
    fy, width, depth = not_negative("fy", fy), positive("width", width), positive("depth", depth)
    percent = minimum(100 * not_negative("steel_area", steel_area) / (width * depth), 2.5)
    stirrups = not_negative("stirrup_area", stirrup_area) / (width * positive("spacing", spacing))
    stress = 0.43 * sqrt(maximum((2 + 0.6 * percent) * sqrt(positive("fcu", fcu)) * stirrups * fy, TINY**2))
    bent = 0.75 * fy * not_negative("bent_area", bent_area) * _sine("bent_angle", bent_angle)
    return 1e-3 * (not_negative("factor", factor) * stress * width * depth + bent)


def strut_capacity(fc: Value, width: Value, depth: Value) -> Value:
    """The shear at which the diagonal struts of a web crush.

    ::

        V = 0.138 fc (1 - 0.004 fc) * width * depth / 1000

    Parameters
    ----------
    fc : float or array
        The compressive strength of the concrete, in MPa, up to 125.
    width : float or array
        The width of the web, or of all webs of a box together, in mm.
    depth : float or array
        The distance from the compressed face to the tension bars, in mm.

    Returns
    -------
    float or array
        The shear, in kN.

    References
    ----------
    Ocholi and others, "System-based reliability analysis of the preventive maintenance strategies of a reinforced
    concrete bridge".

    Examples
    --------
    The stress is 0.138 * 25 * 0.9 = 3.105 MPa, on 200,000 mm2:

    >>> from lcma.physics import strut_capacity
    >>> print(f"{strut_capacity(fc=25, width=400, depth=500):.1f}")
    621.0
    """
    fc = within("fc", fc, 0.0, 125.0)  # the parabola falls beyond that
    return 0.138e-3 * not_negative("width", width) * not_negative("depth", depth) * fc * (1 - 0.004 * fc)


def plate_shear_gain(
    plate_area: Value,
    stirrup_area: Value,
    later_shear: Value,
    *,
    bent_area: Value = 0.0,
    plate_modulus: Value = 200_000.0,
    es: Value = 200_000.0,
) -> Value:
    """The shear capacity that steel plates on the webs add.

    ::

        plates = plate_area * plate_modulus
        bars = (stirrup_area + 0.707 bent_area) * es
        V = 0.8 later_shear * plates / (plates + bars)

    The plates take their share by axial stiffness, so it rises as the stirrups corrode.

    Parameters
    ----------
    plate_area : float or array
        The area of the plates in one section, in mm2.
    stirrup_area : float or array
        The area of all stirrup legs in one section, in mm2.
    later_shear : float or array
        The shear that is applied after the plates were bonded, in kN.
    bent_area : float or array, default 0
        The area of the bent-up bars, in mm2.
    plate_modulus : float or array, default 200000
        The elastic modulus of the plate, in MPa.
    es : float or array, default 200000
        The elastic modulus of the bars, in MPa.

    Returns
    -------
    float or array
        The shear to add to `shear_capacity`, in kN.

    References
    ----------
    Tian and Li, "Probabilistic-based prediction of lifetime performance of RC bridges subject to maintenance
    interventions", Eq. 6.

    Examples
    --------
    The plates have three quarters of the stiffness, which gives 0.8 * 200 * 0.75:

    >>> from lcma.physics import plate_shear_gain
    >>> print(f"{plate_shear_gain(plate_area=300, stirrup_area=100, later_shear=200):.1f}")
    120.0
    """
    plate = not_negative("plate_area", plate_area) * not_negative("plate_modulus", plate_modulus)
    bars = not_negative("stirrup_area", stirrup_area) + 0.707 * not_negative("bent_area", bent_area)
    return 0.8 * not_negative("later_shear", later_shear) * plate / maximum(plate + bars * not_negative("es", es), TINY)


def frp_shear_gain(
    thickness: Value,
    strip_width: Value,
    spacing: Value,
    *,
    frp_strength: Value,
    frp_modulus: Value,
    fc: Value,
    bonded_height: Value,
    crack_length: Value,
    reduction: Value,
    top_anchor: Value = 0.0,
    bottom_anchor: Value = 0.0,
    angle: Value = 90.0,
) -> Value:
    """The shear capacity that one row of fibre-reinforced polymer (FRP) strips across a diagonal crack adds.

    ::

        L = sqrt(frp_modulus * thickness / sqrt(1.18 fc))                  the bond length
        D = max(1 - L sin(angle) / (bonded_height - top_anchor), 0)        the distribution of stress
        n = crack_length / spacing * (1 - (top_anchor + bottom_anchor) / bonded_height)
        V = D * reduction * frp_strength * thickness * strip_width * n * sin(angle) / 1000

    Parameters
    ----------
    thickness : float or array
        The thickness of all layers of a strip together, in mm.
    strip_width : float or array
        The width of a strip, in mm.
    spacing : float or array
        The spacing of the strips, in mm.
    frp_strength : float or array
        The tensile strength of the FRP, in MPa.
    frp_modulus : float or array
        The elastic modulus of the FRP, in MPa.
    fc : float or array
        The compressive strength of the concrete, in MPa.
    bonded_height : float or array
        The distance from the top of the strips to the soffit, in mm.
    crack_length : float or array
        The horizontal projection of the diagonal crack, in mm. It must be at least twice `spacing`.
    reduction : float or array
        The factor on `frp_strength`, without unit.
    top_anchor : float or array, default 0
        The height of the band that holds the strips' upper ends, in mm.
    bottom_anchor : float or array, default 0
        The height of the band that holds their lower ends, in mm.
    angle : float or array, default 90
        The angle of the strips to the beam's axis, in degrees.

    Returns
    -------
    float or array
        The shear to add to `shear_capacity`, in kN.

    References
    ----------
    Tian and Li, "Probabilistic-based prediction of lifetime performance of RC bridges subject to maintenance
    interventions", Eq. 13 to 16. Their text shows no inner root in L; lcma has it because the usual form of the rule
    does.

    Examples
    --------
    L is 129.6 mm and D is 0.741, and each of 4 strips holds 50 kN at its reduced strength:

    >>> from lcma.physics import frp_shear_gain
    >>> gain = frp_shear_gain(
    ...     thickness=0.5, strip_width=100, spacing=200, frp_strength=2000, frp_modulus=200_000,
    ...     fc=30, bonded_height=500, crack_length=800, reduction=0.5,
    ... )
    >>> print(f"{gain:.0f}")
    148
    """
    thickness, spacing = not_negative("thickness", thickness), positive("spacing", spacing)
    crack = not_negative("crack_length", crack_length)
    at_least("crack_length", crack, "2 * spacing", 2 * spacing)  # refuses strips that a crack could pass between
    top, bottom = not_negative("top_anchor", top_anchor), not_negative("bottom_anchor", bottom_anchor)
    height = at_least("bonded_height", positive("bonded_height", bonded_height), "the two anchors", top + bottom)
    sine = _sine("angle", angle)

    rigidity = maximum(not_negative("frp_modulus", frp_modulus) * thickness, TINY**2)
    bond_length = sqrt(rigidity / sqrt(1.18 * positive("fc", fc)))
    distribution = maximum(1 - bond_length * sine / maximum(height - top, TINY), 0.0)
    strips = crack * (1 - (top + bottom) / height) / spacing
    stress = distribution * not_negative("reduction", reduction) * not_negative("frp_strength", frp_strength)
    return 1e-3 * stress * thickness * not_negative("strip_width", strip_width) * strips * sine


def _sine(name: str, degrees: Value) -> Value:
    return sin(math.pi / 180 * within(name, degrees, 0.0, 90.0))
