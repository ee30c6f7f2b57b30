"""Areas, stiffness and plastic moduli of cross-sections, from mm, mm2 and MPa."""

from dataclasses import dataclass

from lcma.formula.expr import Value
from lcma.formula.ops import maximum, minimum, sqrt, where
from lcma.physics.domain import TINY, at_least, not_negative, positive


@dataclass(frozen=True)
class Shape:
    """The compressed side of a concrete section: a web and, in a T or a box, the flange that stands out from it."""

    width: Value
    overhang: Value = 0.0
    thickness: Value = 0.0

    @classmethod
    def of(cls, width: Value, flange_width: Value, flange_thickness: Value) -> "Shape":
        if (flange_width is None) != (flange_thickness is None):
            raise ValueError("give 'flange_width' and 'flange_thickness' together, or neither.")
        web = positive("width", width)
        if flange_width is None:
            return cls(web)
        overhang = at_least("flange_width", flange_width, "width", web) - web
        return cls(web, overhang, not_negative("flange_thickness", flange_thickness))

    def strips(self) -> list[tuple[Value, Value, Value]]:
        """The zone as it is when it ends in the web, and when it ends in the flange.

        Each is a rectangle's width, with the area and the first moment about the top of what lies outside it.
        """
        if isinstance(self.overhang, float) and self.overhang == 0:
            return [(self.width, 0.0, 0.0)]
        outside = self.overhang * self.thickness
        return [(self.width, outside, outside * self.thickness / 2), (self.width + self.overhang, 0.0, 0.0)]

    def area(self, x: Value) -> Value:
        """The area above the depth `x`."""
        return minimum(*(width * x + outside for width, outside, _ in self.strips()))

    def first_moment(self, x: Value) -> Value:
        """The first moment about the top of the area above the depth `x`."""
        return minimum(*(width * x**2 / 2 + moment for width, _, moment in self.strips()))

    def depth_of(self, area: Value) -> Value:
        """The inverse of `area`."""
        return maximum(*((area - outside) / width for width, outside, _ in self.strips()))


def positive_root(a: Value, b: Value, c: Value) -> Value:
    """The root of a x**2 + b x = c that is not negative, for a > 0 and c >= 0."""
    return (sqrt(b**2 + 4 * a * c + TINY**2) - b) / (2 * a)


def cracked_stiffness(
    steel_area: Value,
    ec: Value,
    width: Value,
    depth: Value,
    *,
    flange_width: Value = None,
    flange_thickness: Value = None,
    es: Value = 200_000.0,
) -> Value:
    """The bending stiffness of an elastic rectangular, T or box section whose concrete carries no tension.

    ::

        n = es / ec
        width * x^2 / 2 = n * steel_area * (depth - x)    which gives x, the depth of the neutral axis
        EI = ec * (width * x^3 / 3 + n * steel_area * (depth - x)^2) / 1e9

    These are the equations of a rectangle. The part of a flange above the neutral axis adds to both concrete terms.
    Compression bars are not counted.

    Parameters
    ----------
    steel_area : float or array
        The area of the tension bars, in mm2.
    ec : float or array
        The elastic modulus of the concrete, in MPa.
    width : float or array
        The width of the web, or of all webs of a box together, in mm.
    depth : float or array
        The distance from the compressed face to the tension bars, in mm.
    flange_width : float or array, optional
        The width of the compressed flange of a T or a box, in mm. Give it with `flange_thickness`.
    flange_thickness : float or array, optional
        The thickness of that flange, in mm.
    es : float or array, default 200000
        The elastic modulus of the bars, in MPa.

    Returns
    -------
    float or array
        EI, in kN m2.

    Examples
    --------
    Here n is 8 and x is 200 mm, so the second moment of area is 0.8e9 + 1.8e9 mm4:

    >>> from lcma.physics import cracked_stiffness
    >>> print(f"{cracked_stiffness(steel_area=2500, ec=25_000, width=300, depth=500):.0f}")
    65000
    """
    shape = Shape.of(width, flange_width, flange_thickness)
    ec, depth = positive("ec", ec), not_negative("depth", depth)
    steel = not_negative("steel_area", steel_area) * not_negative("es", es) / ec
    x = positive_root((shape.width + shape.overhang) / 2, steel, steel * depth)
    if len(strips := shape.strips()) > 1:
        web, outside, moment = strips[0]
        in_web = positive_root(web / 2, steel + outside, steel * depth + moment)
        x = where(x > shape.thickness, in_web, x)
    concrete = (shape.width + shape.overhang) * x**3 - shape.overhang * maximum(x - shape.thickness, 0.0) ** 3
    return 1e-9 * ec * (concrete / 3 + steel * (depth - x) ** 2)


def plastic_modulus(
    height: Value, flange_width: Value, flange_thickness: Value, web_thickness: Value, penetration: Value = 0.0
) -> Value:
    """The plastic section modulus of a doubly symmetric steel I-girder that corrodes on all faces.

    ::

        Z = b tf (h - tf) + tw (h - 2 tf)^2 / 4

    h, b, tf and tw are the height, the flange's width and thickness, and the web's thickness, each less twice the
    `penetration`. Fillets, buckling and composite action are ignored.

    Parameters
    ----------
    height : float or array
        The overall height of the new girder, in mm.
    flange_width : float or array
        The width of each new flange, in mm.
    flange_thickness : float or array
        The thickness of each new flange, in mm.
    web_thickness : float or array
        The thickness of the new web, in mm.
    penetration : float or array, default 0
        The depth of steel lost from every face, in mm.

    Returns
    -------
    float or array
        Z, in mm3. Times fy / 1e6, with fy in MPa, it is a moment in kN m.

    Examples
    --------
    The flanges give 200 * 20 * 580, and the web 10 * 560^2 / 4:

    >>> from lcma.physics import plastic_modulus
    >>> print(f"{plastic_modulus(height=600, flange_width=200, flange_thickness=20, web_thickness=10):.0f}")
    3104000
    """
    flange = not_negative("flange_thickness", flange_thickness)
    height = at_least("height", height, "2 * flange_thickness", 2 * flange)
    loss = 2 * not_negative("penetration", penetration)
    thinned = maximum(flange - loss, 0.0)
    flanges = maximum(not_negative("flange_width", flange_width) - loss, 0.0) * thinned * (height - flange)
    web_height = maximum(height - loss - 2 * thinned, 0.0)
    return flanges + maximum(not_negative("web_thickness", web_thickness) - loss, 0.0) * web_height**2 / 4
