"""The AT-NMPC adaptive cruise controller of Sakhdari and Azad."""

from fmu_export.aliases import keep_old_paths

keep_old_paths()
