"""Only until the last caller takes `analyses.simulated`."""

from relhelpers.analyses.simulated import check_mission as check_simulation

__all__ = ["check_simulation"]
