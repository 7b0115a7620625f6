from followship.scenarios.authoring import bundled_scenarios, check_scenario, json_schema
from followship.scenarios.contract import check_behaviour
from followship.scenarios.loading import load_scenario, load_study
from followship.scenarios.running import run
from followship.scenarios.schema import Scenario, Study
from followship.scenarios.simulation import Simulation
from followship.scenarios.templates import new_scenario

__all__ = [
    "Scenario",
    "Simulation",
    "Study",
    "bundled_scenarios",
    "check_behaviour",
    "check_scenario",
    "json_schema",
    "load_scenario",
    "load_study",
    "new_scenario",
    "run",
]
