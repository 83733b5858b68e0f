"""The public home of the paper's controller for cars."""

from ffcbf_core.method.centralized import CarSettings, CentralizedController, Decision

__all__ = ["CarSettings", "CentralizedController", "Decision"]
