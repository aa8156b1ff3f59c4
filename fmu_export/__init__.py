"""Turns a model, written once over CasADi symbols, into FMI 2.0 co-simulation FMUs."""

from fmu_export.aliases import keep_old_paths

keep_old_paths()
