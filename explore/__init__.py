"""Monte Carlo exploratory modelling. Names load on first use, so that importing is instant."""

import importlib
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "errors": "InputError SweepError",
    "study": "model Model Input Outcome Beta Choice Gamma Integer LogNormal LogUniform Normal "
    "Pert Triangular TruncatedNormal Uniform",
    "study.study": "Study load_study",
    "engine.running": "run run_shard merge",
    "study.catalogue": "list_models describe_model",
    "study.starter": "new_study",
    "engine.slurm": "write_slurm",
    "engine.replaying": "sample replay",
    "store.netcdf": "open_result save_result",
    "store.importing": "import_runs",
    "store.exporting": "export to_ema",
    "replication": "replicate calibrate",
    "analysis.discovery": "discover",
    **{
        f"analysis.{name}": name
        for name in [
            "summary",
            "compare",
            "delay",
            "scenarios_needed",
            "robustness",
            "pareto",
            "cost_effectiveness",
            "acceptability",
            "voi",
            "keep",
            "failures",
            "sensitivity",
        ]
    },
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> Any:
    if name in ("lanes", "plots", "tables"):
        return importlib.import_module(f"explore.{name}")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'explore' has no attribute '{name}'")
    return getattr(importlib.import_module(f"explore.{_HOME_OF[name]}"), name)
