"""What a run yields: its metrics, its energy, its files and its report."""

from cosim.results.folder import (
    FORMAT_VERSION,
    REPORT,
    SUMMARY,
    check_writable,
    earlier_summary,
    result_folder,
    write_csv,
    write_summary,
)

__all__ = [
    "FORMAT_VERSION",
    "REPORT",
    "SUMMARY",
    "check_writable",
    "earlier_summary",
    "result_folder",
    "write_csv",
    "write_summary",
]
