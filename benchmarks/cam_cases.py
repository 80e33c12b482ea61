"""The test mechanism of Zinchenko et al. (2019), as problems with the figures to reach.

The paper gives no load. Jω² = 10 N·m with a spring margin of 0.5, and a constant 10 N·m, reproduce
its tables. A free law is held to the pressure angle of the paper's own optimum.
"""

INERTIAL = {"inertia": 1, "speed": 30.19753, "spring_margin": 0.5}
TORQUE = {"torque": 10}
ROOM = {"arm": [40, 400], "roller": [20, 200], "outer_radius": [30, 140]}


def case(minimize="contact_stress", law="polynomial-9", load=INERTIAL, sizes=ROOM, **limits):
    """The keys of a problem."""
    rise, back = ({"angle": 90, "move": move, "law": law} for move in (30, -30))
    return {
        "task": "cam",
        "minimize": minimize,
        "follower": {"kind": "swinging-roller", "centre_distance": 200, **sizes},
        "phase": [rise, {"angle": 90}, back, {"angle": 90}],
        "load": load,
        "limits": {"base_radius": 30, **limits},
    }


CASES = {
    "stress, sizes only": (case(law="3-4-5"), 1.69),
    "stress": (case(pressure_angle=46.6), 1.25),
    "wear": (case("wear", pressure_angle=49), 122),
    "wear, stress limited": (case("wear", pressure_angle=48.2, contact_stress=2), 123),
    "wear, constant torque": (case("wear", load=TORQUE, pressure_angle=52), 96),
}
