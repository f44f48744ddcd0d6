"""Inputs for the MENA tests."""

import numpy as np

from explore.models.mena import mena
from explore.models.mena.countries import country_inputs

# Every numeric input, over a range far wider than the paper's.
WIDE = {
    "start_year": (2001, 2030),
    "trigger_percent": (0, 30),
    "condom_gain": (0, 1),
    "needle_gain": (0, 1),
    "condom_cost": (0, 0.5),
    "needle_cost": (0, 1.5),
    "condom_use": (0, 1),
    "needle_sharing": (0, 1),
    "std_prevalence": (0, 0.3),
    "sexual_activity": (0.1, 3),
    "extra_high_risk_share": (0, 0.01),
    "extra_high_risk_prevalence": (0, 0.5),
    "skilled_death_share": (0, 1),
    "productivity_loss": (0, 0.5),
    "initial_prevalence": (0, 0.2),
    "exposed_share": (0.5, 1),
    "sex_worker_share": (0.001, 0.05),
    "idu_share": (0.001, 0.05),
    "injections": (0, 1500),
    "risk_per_injection": (0, 0.03),
    "risk_to_woman": (0.0001, 0.004),
    "risk_to_man": (0.0001, 0.004),
    "transmission_scale": (0.1, 1.5),
    "non_ulcerative_cofactor": (1, 5),
    "ulcerative_cofactor": (1, 50),
    "both_stds_cofactor": (1, 60),
    "condom_effectiveness": (0.5, 1),
    "initial_labour_force": (1e6, 1e7),
    "unemployment": (0, 0.4),
    "labour_growth": (0.005, 0.05),
    "labour_slowdown": (-0.01, 0.1),
    "skilled_share": (0.05, 0.6),
    "skilled_entrant_share": (0, 1),
    "unskilled_productivity": (0.2, 1),
    "job_finding_rate": (0, 0.3),
    "initial_gdp": (5e10, 2e11),
    "capital_output_ratio": (1, 5),
    "capital_share": (0.2, 0.5),
    "productivity_growth": (0, 0.03),
    "productivity_slowdown": (-0.03, 0.05),
    "depreciation": (0.03, 0.1),
    "time_preference": (0.04, 0.1),
    "risk_aversion": (0.5, 1.2),
    "discount_rate": (0, 0.12),
    "treatment_cost": (500, 2000),
    "treatment_cost_elasticity": (0.9, 1.05),
    "treatment_access": (0, 0.5),
    "health_productivity_loss": (0, 0.4),
}


def defaults(country="Tunisia"):
    """Every numeric input at its shipped value."""
    return mena.function.__kwdefaults__ | country_inputs(country)


def wide_scenarios(count, seed):
    rng = np.random.default_rng(seed)
    return [{name: rng.uniform(*span) for name, span in WIDE.items()} for _ in range(count)]
