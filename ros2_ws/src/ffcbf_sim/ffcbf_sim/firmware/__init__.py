"""What MAVROS and each rover firmware do with a setpoint, quirks included.

The models follow the firmwares' sources, in their NED conventions, and the tests hold them to
traces of the real ones. They share no code with the encoders, so a mistake in one is not hidden by
the same mistake in the other.
"""

from ffcbf_sim.firmware.drives import make_drives

__all__ = ["make_drives"]
