"""The steady vibration of an elastic follower: one mass behind a spring and a damper."""

import numpy as np

from mechwright.core import Floats


def transmitted(
    angle: Floats, rigid: Floats, cycles: float, damping: float
) -> tuple[Floats, Floats]:
    """Return the effort that the spring and the damper transmit, and the spring's part of it.

    `rigid` is the effort for a rigid follower at the cam's angles, which increase over one turn and
    may repeat at a jump. The follower makes n = `cycles` free vibrations in a turn. The spring's
    part u obeys u″ + 2ζn·u′ + n²u = n²·rigid. This is solved in its complex mode, exactly for an
    effort that is linear between the samples, so the steps may be uneven and of any length.
    """
    root = cycles * complex(-damping, np.sqrt(1 - damping**2))
    step = root * np.maximum(np.diff(angle), 1e-30)
    growth = np.expm1(step)
    keep = growth + 1
    gain = (rigid[:, :-1] * growth + np.diff(rigid) * (growth / step - 1)) / root
    shift = 1
    while shift < gain.shape[1]:  # a prefix scan: join steps in pairs until each starts at 0
        gain[:, shift:] += keep[:, shift:] * gain[:, :-shift]
        keep[:, shift:] = keep[:, shift:] * keep[:, :-shift]
        shift *= 2
    first = gain[:, -1:] / (1 - keep[:, -1:])
    mode = np.hstack([first, keep * first + gain]) * cycles**2 / root.imag
    return mode.imag + 2 * damping / cycles * (root * mode).imag, mode.imag
