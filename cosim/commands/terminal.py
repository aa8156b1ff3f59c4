"""Progress and tables in the terminal. A user's words are never read as markup."""

import contextlib
import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

_PLAIN_STEPS = 4
_QUIET_SECONDS = 30.0
_BUILDING = "Compiling the FMUs (only the first time)"


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def print_facts(facts: Mapping[str, str]) -> None:
    width = max(map(len, facts), default=0)
    for label, value in facts.items():
        print(f"{label:<{width}}  " + value.replace("\n", "\n" + " " * (width + 2)))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The first column is text and the rest are figures. No cell is ever cut short."""
    table = Table(box=None, pad_edge=False)
    for index, name in enumerate(header):
        table.add_column(name, justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*row)
    screen = console()
    if not screen.is_terminal:
        screen.width = 250
    screen.print(table)


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float, float], None]]:
    """Yields ``report(done, total)``. Slow builds of FMUs show meanwhile too.

    Without a terminal it prints one line if it compiles and one at the end. Slow work also gets
    one for each quarter.
    """
    from cosim.master.fmu import reporting_builds

    screen = console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    bar = Progress(*columns, TimeElapsedColumn(), console=screen, transient=True)
    task = bar.add_task(title, total=None)
    printed, last_line = 0, time.monotonic()
    unsaid = [_BUILDING]

    def building(_step: str) -> None:
        nonlocal last_line
        last_line = math.inf  # the wait for a line begins with the work itself
        bar.update(task, description=_BUILDING)
        if not screen.is_terminal:
            with contextlib.suppress(IndexError):  # builds report from several threads
                screen.print(unsaid.pop(), soft_wrap=True)

    def report(done: float, total: float) -> None:
        nonlocal printed, last_line
        bar.update(task, description=title, completed=done, total=total)
        reached = int(_PLAIN_STEPS * done / total + 1e-6) if total else _PLAIN_STEPS
        now = time.monotonic()
        last_line = min(last_line, now)
        due = reached >= _PLAIN_STEPS or now - last_line >= _QUIET_SECONDS
        if reached > printed and due and not screen.is_terminal:
            printed, last_line = reached, now
            screen.print(f"{title}: {100 * reached // _PLAIN_STEPS} %")

    with bar if screen.is_terminal else contextlib.nullcontext(), reporting_builds(building):
        yield report
