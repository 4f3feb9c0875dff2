"""Charts as SVG drawn on the server: no script, and they print and work offline."""

import math
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from typing import Any

from django.template.loader import render_to_string

WIDTH, LEFT, TOP, BOTTOM = 520, 46, 8, 150  # as in chart.html
COLOURS = 8  # as in charts.css
Series = Mapping[str, Sequence[float | None]]  # a value for each start; None leaves a gap


def chart(
    title: str,
    starts: Sequence[datetime],
    series: Series,
    *,
    write: Callable[[float], str] = "{:g}".format,
    stacked: bool = False,
    most: float | None = None,
    links: Mapping[str, str] | None = None,
) -> str:
    """Lines, or `stacked` bars. A series gets its colour from its place, so keep their order."""
    columns = [[value or 0 for value in column] for column in zip(*series.values(), strict=True)]
    highest = max(map(sum if stacked else max, columns), default=0)
    top = most or _round_up(max(highest, 2) if stacked else highest)
    step, floors = (WIDTH - LEFT) / len(starts), [0.0] * len(starts)
    clock = "%H:%M" if (starts[1] - starts[0]).days < 1 else "%m-%d"

    def y(value: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * value / top

    drawn: list[dict[str, Any]] = []
    for place, (name, values) in enumerate(series.items()):
        marks, path = [], ""
        for index, value in enumerate(values):
            if value is None or (stacked and not value):
                continue
            x, base = LEFT + step * (index + (0.1 if stacked else 0.5)), floors[index]
            floors[index] += value * stacked
            tip = f"{name}, {starts[index]:{clock}}: {write(value)}"
            marks.append((f"{x:.1f}", f"{y(base + value):.1f}", f"{y(0) - y(value):.1f}", tip))
            path += (
                f"{'L' if index and values[index - 1] is not None else 'M'}{x:.1f} {y(value):.1f}"
            )
        link = (links or {}).get(name)
        drawn.append(
            {"name": name, "colour": place % COLOURS, "marks": marks, "path": path, "link": link}
        )
    every = math.ceil(len(starts) / 6)
    context = {
        "title": title,
        "stacked": stacked,
        "series": [each for each in drawn if each["marks"]],
        "bar_width": f"{0.8 * step:.1f}",
        "levels": [(f"{y(top * share):.1f}", write(top * share)) for share in (0, 0.5, 1)],
        "times": [
            (f"{LEFT + step * (index + 0.5):.1f}", f"{starts[index]:{clock}}")
            for index in range(every // 2, len(starts), every)
        ],
    }
    return render_to_string("charts/chart.html", context)


def _round_up(value: float) -> float:
    """To a figure whose half is round too."""
    unit = 10 ** math.floor(math.log10(value or 0.01))
    return next(unit * times for times in (1, 2, 4, 6, 8, 10) if unit * times >= value)
