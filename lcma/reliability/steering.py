"""The numbers that steer FORM's search. NumPy's way and the compiled one both follow them."""

import math

import numpy as np

from lcma.formula.shape import Switch

# The iteration
TOLERANCE = 3e-4  # on the last step in u; the error in beta is of the order of its square
ITERATIONS = 25
ROUGH_STEP, FAR_ITERATIONS = 0.3, 8  # for a point that is too far out to matter
RETURNED = 0.1  # a restart that comes this near to the known design point has found no other

# The probes
TURN = math.radians(30)
INSIDE = 0.98  # of the radius
ALONG = np.array([-INSIDE, -0.5, 0, 0.2, 0.35, 0.5, 0.7, 0.9])  # fractions of the way to the design point
BEYOND = 0.01  # past the design point, where the margin must have changed its sign
AT_ORIGIN = 1e-3  # a design point within this radius has no room for probes
SIDEWAYS_LOSS = 0.25  # of the margin, at right angles to the design point, where a plane loses none

# The branches
REACH = 1.5  # a design point this much farther than the nearest adds next to nothing to the probability
FARTHEST = 8.0  # the radius that is searched where no design point is known, or the known one is farther still


def allowance(switch: Switch) -> float | None:
    """The most that a switch's gap is taken to move, as a multiple of what its variables move it one by one.

    Engineering models are full of clips that never act, such as max(cover, 0), and those are judged in this way. A
    choice between two random values has None: it is always taken to be open.
    """
    if switch.variables == 1:
        return 1.0
    return 2.0 if switch.is_clip else None  # products move more than their factors do in sum
