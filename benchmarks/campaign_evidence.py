"""The published campaign, as the table of docs/campaign.md. Like any campaign, it resumes."""

import argparse
import sys
from pathlib import Path

from cosim.campaign.report import HEADER, headline
from cosim.campaign.running import passed, run_campaign
from cosim.campaign.settings import Campaign
from cosim.commands.terminal import progress_bar


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=15000)
    parser.add_argument("--out", type=Path, default=Path("results/campaign"))
    options = parser.parse_args()
    with progress_bar("Driving") as progress:
        summary = run_campaign(Campaign(runs=options.runs), options.out, progress=progress)
    for row in (HEADER, ("---", "---:", "---:"), *headline(summary)):
        print(f"| {' | '.join(row)} |")
    if spread := summary["inside"]["spread"]["saving"]:
        print(
            f"\nNine in ten savings inside the bounds lie between {100 * spread['5 %']:.1f} and "
            f"{100 * spread['95 %']:.1f} %, and their median is {100 * spread['median']:.1f} %."
        )
    sys.exit(0 if passed(summary) else 1)


if __name__ == "__main__":
    main()
