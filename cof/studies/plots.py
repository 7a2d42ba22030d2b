"""Pictures of studies and problems. Each function returns a new matplotlib `Figure`."""

from cof.studies.curves import convergence, feasibility, solved
from cof.studies.region import landscape

__all__ = ["convergence", "feasibility", "landscape", "solved"]
