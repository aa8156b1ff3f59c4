"""Co-simulation: scenarios, the master, metrics, reports and the command line."""

from fmu_export.aliases import keep_old_paths

keep_old_paths()
