"""Bending capacity (kN m) of rectangular, T and box sections of reinforced concrete, from mm, mm2 and MPa.

The concrete carries `fc` over a rectangular block. `width` is that of all webs together, the flange is the one in
compression, and `depth`, `height` and `compression_depth` run from the compressed face to the tension bars, to the
far face and to the compression bars. The equations are Tian and Li's, extended to flanges and to over-reinforcement.
"""

from dataclasses import dataclass

from lcma.formula.expr import Value
from lcma.formula.mathematics import where
from lcma.formula.ops import maximum, minimum
from lcma.physics.domain import TINY, at_least, clip, not_negative, positive
from lcma.physics.sections import Shape, positive_root

CRUSHING_STRAIN = 0.0033
BLOCK_RATIO = 0.8  # the depth of the stress block over that of the neutral axis
BAR_MODULUS = 200_000.0  # MPa


def moment_capacity(
    steel_area: Value,
    fy: Value,
    fc: Value,
    width: Value,
    depth: Value,
    *,
    flange_width: Value = None,
    flange_thickness: Value = None,
    compression_area: Value = 0.0,
    compression_depth: Value = 0.0,
) -> Value:
    """The ultimate moment of a rectangular, T or box section of reinforced concrete.

    ::

        T = fy * steel_area,  C = fy * compression_area
        x = (T - C) / (fc * width)    the depth of the stress block
        M = (fc * width * x * (depth - x / 2) + C * (depth - compression_depth)) / 1e6

    These are the equations of a rectangle; a flange widens the block over its thickness. The block is never deeper than
    the one at which the tension bars just yield, 0.8 * 0.0033 * depth / (0.0033 + fy / 200000). If it is less than
    twice `compression_depth`, moments are taken about the compression bars.

    Parameters
    ----------
    steel_area : float or array
        The area of the tension bars, in mm2.
    fy : float or array
        The yield strength of the bars, in MPa.
    fc : float or array
        The stress of the rectangular block, in MPa. Include any factor such as 0.85.
    width : float or array
        The width of the web, or of all webs of a box together, in mm.
    depth : float or array
        The distance from the compressed face to the tension bars, in mm.
    flange_width : float or array, optional
        The width of the compressed flange of a T or a box, in mm. Give it with `flange_thickness`.
    flange_thickness : float or array, optional
        The thickness of that flange, in mm.
    compression_area : float or array, default 0
        The area of the compression bars, in mm2. They have the same `fy`.
    compression_depth : float or array, default 0
        The distance from the compressed face to the compression bars, in mm.

    Returns
    -------
    float or array
        The moment, in kN m, with no partial factor.

    References
    ----------
    Tian and Li, "Probabilistic-based prediction of lifetime performance of RC bridges subject to maintenance
    interventions". lcma extends the equations to flanges and to over-reinforced sections.

    Examples
    --------
    The bars pull with 600 kN, the block is 100 mm deep, and the lever arm is 0.5 m:

    >>> from lcma.physics import moment_capacity
    >>> print(f"{moment_capacity(steel_area=1500, fy=400, fc=20, width=300, depth=550):.1f}")
    300.0
    """
    shape = Shape.of(width, flange_width, flange_thickness)
    section = _Section.of(shape, steel_area, fy, fc, depth, compression_area, compression_depth)
    return section.moment(section.tension)


def plate_moment_capacity(
    steel_area: Value,
    fy: Value,
    fc: Value,
    width: Value,
    depth: Value,
    *,
    height: Value,
    plate_area: Value,
    plate_fy: Value,
    plate_modulus: Value = 200_000.0,
    initial_strain: Value = 0.0,
    flange_width: Value = None,
    flange_thickness: Value = None,
    compression_area: Value = 0.0,
    compression_depth: Value = 0.0,
) -> Value:
    """The ultimate moment of a reinforced concrete section with a steel plate bonded to its tension face.

    ::

        strain = 0.0033 * (0.8 * height / x - 1) - initial_strain
        F = plate_area * min(plate_modulus * strain, plate_fy)
        fc * width * x = fy * steel_area + F    which gives x, the depth of the stress block
        M = (fc * width * x * (depth - x / 2) + F * (height - depth)) / 1e6

    Flanges, compression bars and the limit on the block enter as in `moment_capacity`.

    Parameters
    ----------
    steel_area : float or array
        The area of the tension bars, in mm2.
    fy : float or array
        The yield strength of the bars, in MPa.
    fc : float or array
        The stress of the rectangular block, in MPa. Include any factor such as 0.85.
    width : float or array
        The width of the web, or of all webs of a box together, in mm.
    depth : float or array
        The distance from the compressed face to the tension bars, in mm.
    height : float or array
        The distance from the compressed face to the far face, in mm.
    plate_area : float or array
        The area of the plate, in mm2. With 0, the result is `moment_capacity`.
    plate_fy : float or array
        The yield strength of the plate, in MPa.
    plate_modulus : float or array, default 200000
        The elastic modulus of the plate, in MPa.
    initial_strain : float or array, default 0
        The strain of the tension face at the time of bonding, without unit.
    flange_width : float or array, optional
        The width of the compressed flange of a T or a box, in mm. Give it with `flange_thickness`.
    flange_thickness : float or array, optional
        The thickness of that flange, in mm.
    compression_area : float or array, default 0
        The area of the compression bars, in mm2. They have the same `fy`.
    compression_depth : float or array, default 0
        The distance from the compressed face to the compression bars, in mm.

    Returns
    -------
    float or array
        The moment, in kN m, with no partial factor.

    References
    ----------
    Tian and Li, "Probabilistic-based prediction of lifetime performance of RC bridges subject to maintenance
    interventions". Unlike the printed equations, lcma stops the plate's stress at its strength.

    Examples
    --------
    The plate yields at 120 kN and the block is 120 mm deep, which gives 720 kN * 0.49 m + 120 kN * 0.05 m:

    >>> from lcma.physics import plate_moment_capacity
    >>> moment = plate_moment_capacity(1500, 400, 20, 300, 550, height=600, plate_area=400, plate_fy=300)
    >>> print(f"{moment:.1f}")
    358.8
    """
    shape = Shape.of(width, flange_width, flange_thickness)
    section = _Section.of(shape, steel_area, fy, fc, depth, compression_area, compression_depth)
    height = at_least("height", height, "depth", section.depth)
    area, modulus = not_negative("plate_area", plate_area), positive("plate_modulus", plate_modulus)
    yield_strain = not_negative("plate_fy", plate_fy) / modulus
    strain = section.bonded_strain(area * modulus, yield_strain, height, not_negative("initial_strain", initial_strain))
    return section.strengthened_moment(area * modulus * strain, height)


def frp_moment_capacity(
    steel_area: Value,
    fy: Value,
    fc: Value,
    width: Value,
    depth: Value,
    *,
    height: Value,
    frp_area: Value,
    frp_modulus: Value,
    strain_limit: Value = 0.007,
    initial_strain: Value = 0.0,
    fixed_block: Value = 0.0,
    flange_width: Value = None,
    flange_thickness: Value = None,
    compression_area: Value = 0.0,
    compression_depth: Value = 0.0,
) -> Value:
    """The ultimate moment of a reinforced concrete section with fibre-reinforced polymer (FRP) on its tension face.

    ::

        strain = 0.0033 * (0.8 * height / x - 1) - initial_strain
        F = frp_area * frp_modulus * min(strain, strain_limit)
        fc * width * x = fy * steel_area + F    which gives x, the depth of the stress block
        M = (fc * width * x * (depth - x / 2) + F * (height - depth)) / 1e6

    The concrete crushes, or the FRP reaches `strain_limit` first. Flanges, compression bars and the limit on the block
    enter as in `moment_capacity`.

    Parameters
    ----------
    steel_area : float or array
        The area of the tension bars, in mm2.
    fy : float or array
        The yield strength of the bars, in MPa.
    fc : float or array
        The stress of the rectangular block, in MPa. Include any factor such as 0.85.
    width : float or array
        The width of the web, or of all webs of a box together, in mm.
    depth : float or array
        The distance from the compressed face to the tension bars, in mm.
    height : float or array
        The distance from the compressed face to the far face, in mm.
    frp_area : float or array
        The area of the FRP, in mm2. With 0, the result is `moment_capacity`.
    frp_modulus : float or array
        The elastic modulus of the FRP, in MPa.
    strain_limit : float or array, default 0.007
        The strain at which the FRP breaks or debonds, without unit.
    initial_strain : float or array, default 0
        The strain of the tension face at the time of bonding, without unit.
    fixed_block : 0 or 1, default 0
        With 0, the block follows from equilibrium when the FRP governs. With 1, it keeps the depth at which the two
        modes meet: that is on the safe side, but the capacity then jumps between modes.
    flange_width : float or array, optional
        The width of the compressed flange of a T or a box, in mm. Give it with `flange_thickness`.
    flange_thickness : float or array, optional
        The thickness of that flange, in mm.
    compression_area : float or array, default 0
        The area of the compression bars, in mm2. They have the same `fy`.
    compression_depth : float or array, default 0
        The distance from the compressed face to the compression bars, in mm.

    Returns
    -------
    float or array
        The moment, in kN m, with no partial factor.

    References
    ----------
    Tian and Li, "Probabilistic-based prediction of lifetime performance of RC bridges subject to maintenance
    interventions". `fixed_block=1` gives their Eq. 10. lcma takes height - depth as the FRP's lever arm about the
    tension bars.

    Examples
    --------
    The FRP reaches its limit at 105 kN and the block is 117.5 mm deep, which gives 705 kN * 0.49125 m + 105 kN * 0.05
    m:

    >>> from lcma.physics import frp_moment_capacity
    >>> moment = frp_moment_capacity(1500, 400, 20, 300, 550, height=600, frp_area=100, frp_modulus=150_000)
    >>> print(f"{moment:.1f}")
    351.6
    """
    shape = Shape.of(width, flange_width, flange_thickness)
    section = _Section.of(shape, steel_area, fy, fc, depth, compression_area, compression_depth)
    height = at_least("height", height, "depth", section.depth)
    stiffness = not_negative("frp_area", frp_area) * not_negative("frp_modulus", frp_modulus)
    limit, initial = not_negative("strain_limit", strain_limit), not_negative("initial_strain", initial_strain)
    force = stiffness * section.bonded_strain(stiffness, limit, height, initial)

    block = section.block(section.tension + force)
    balanced = BLOCK_RATIO * CRUSHING_STRAIN * height / (CRUSHING_STRAIN + limit + initial)
    fixed = 1e-6 * (section.tension * (section.depth - balanced / 2) + force * (height - balanced / 2))
    applies = fixed_block * (stiffness > 0) * (block <= balanced) * (block >= 2 * section.compression_depth)
    capacity = section.strengthened_moment(force, height)
    return where(applies, clip(fixed, 0.0, capacity), capacity)


@dataclass(frozen=True)
class _Section:
    """A section at its ultimate moment. Forces are in N."""

    shape: Shape
    fc: Value
    depth: Value
    compression_depth: Value
    tension: Value  # of the tension bars at yield
    compression: Value  # of the compression bars at yield
    deepest_block: Value  # under a deeper block the tension bars would not yield

    @classmethod
    def of(
        cls,
        shape: Shape,
        steel_area: Value,
        fy: Value,
        fc: Value,
        depth: Value,
        compression_area: Value,
        compression_depth: Value,
    ) -> "_Section":
        fy, upper = not_negative("fy", fy), not_negative("compression_depth", compression_depth)
        depth = at_least("depth", not_negative("depth", depth), "compression_depth", upper)
        return cls(
            shape,
            positive("fc", fc),
            depth,
            upper,
            tension=fy * not_negative("steel_area", steel_area),
            compression=fy * not_negative("compression_area", compression_area),
            deepest_block=BLOCK_RATIO * CRUSHING_STRAIN * depth / (CRUSHING_STRAIN + fy / BAR_MODULUS),
        )

    def block(self, pull: Value) -> Value:
        """The depth of the block that balances a total tension, or the deepest that is allowed."""
        return clip(self.shape.depth_of((pull - self.compression) / self.fc), 0.0, self.deepest_block)

    def push(self, pull: Value) -> Value:
        """As much of a total tension as the compressed side can balance."""
        return minimum(pull, self.fc * self.shape.area(self.deepest_block) + self.compression)

    def moment(self, pull: Value) -> Value:
        """The moment (kN m) of the compressive forces about the tension bars.

        Their resultant is never put above the compression bars, which do not yield under so shallow a block.
        """
        block = self.block(pull)
        below_bars = self.shape.first_moment(block) - self.shape.area(block) * self.compression_depth
        return 1e-6 * (self.push(pull) * (self.depth - self.compression_depth) - self.fc * maximum(below_bars, 0.0))

    def strengthened_moment(self, force: Value, height: Value) -> Value:
        pull = self.tension + force
        return self.moment(pull) + 1e-6 * minimum(force, self.push(pull)) * (height - self.depth)

    def bonded_strain(self, stiffness: Value, limit: Value, height: Value, initial: Value) -> Value:
        """The strain of a layer of axial `stiffness` (N) at `height` when the concrete crushes, but at most `limit`.

        Plane sections give it as reach / block - offset, which makes equilibrium a quadratic in the block's depth.
        """
        reach, offset = BLOCK_RATIO * CRUSHING_STRAIN * height, CRUSHING_STRAIN + initial
        unbalanced = self.compression - self.tension + stiffness * offset
        roots = [
            positive_root(self.fc * width, self.fc * outside + unbalanced, stiffness * reach)
            for width, outside, _ in self.shape.strips()
        ]
        block = maximum(minimum(maximum(*roots), self.deepest_block), TINY)
        return clip(reach / block - offset, 0.0, limit)
