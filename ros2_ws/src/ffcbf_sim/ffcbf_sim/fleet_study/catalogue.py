"""Every case of the study, by name."""

from ffcbf_sim.fleet_study.cases import CASES, Case, case_of_file
from ffcbf_sim.fleet_study.mishaps import MISHAPS, ROUGH
from ffcbf_sim.fleet_study.places import PLACES
from ffcbf_sim.fleet_study.tours import TOURS

CATALOGUE = CASES | TOURS | PLACES | ROUGH | MISHAPS


def case_of(name: str) -> Case:
    """A case by its name, or else the fleet file at that path."""
    return CATALOGUE.get(name) or case_of_file(name)
