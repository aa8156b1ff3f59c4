"""Prints the Prius's validation table of docs/plants.md. With --fit, repeats the fit first."""

import argparse

from plant_fmus import cycles
from plant_fmus.prius import validation
from plant_fmus.prius.ports import Parameters


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fit", action="store_true", help="fit gear_efficiency again")
    car = Parameters()
    if parser.parse_args().fit:
        car = Parameters(gear_efficiency=round(validation.fit_gear_efficiency(), 3))
        print(f"gear_efficiency = {car.gear_efficiency}\n")
    print("| Test | EPA | Model | Error | Role | Energy imbalance |")
    print("|---|--:|--:|--:|---|--:|")
    results = [validation.run(test, car) for test in validation.TESTS]
    for result in results:
        test = result.test
        print(
            f"| {cycles.TITLES[test.cycle]}, {test.unit} | {test.measured:g} "
            f"| {result.simulated:.1f} | {100 * result.error:+.1f} % "
            f"| {'fitted' if test.fitted else 'prediction'} | {100 * result.imbalance:.4f} % |"
        )
    return int(any(abs(result.error) > result.test.tolerance for result in results))


if __name__ == "__main__":
    raise SystemExit(main())
