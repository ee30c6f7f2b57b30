"""Draw a figure as a PNG. The layout is worked out beforehand, so that each figure is rendered once."""

import io
import textwrap
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure as Sheet
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image

from lcma.arrays import Array
from lcma.report.chart import DECADES, INK, LABELLED, Figure, Panel, Series, colour, dash, marker
from lcma.report.png import encoded
from lcma.wording import short

DPI = 200
_WIDTH, _ONE_PANEL = 7.2, 5.4  # inches; the first is the width of a journal's page
_CHARACTER = 0.068  # inches, at the size of the labels
_COLUMN = 0.8  # of the distance between two years
_FALLBACKS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "WenQuanYi Zen Hei", "PingFang SC", "Arial Unicode MS")
_SCREEN_DPI = 120
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_STYLE: dict[Any, Any] = {
    "font.size": 8,
    "text.parse_math": False,
    "text.hinting": "no_hinting",
    "text.color": colour(INK),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.titley": 1.0,
    "axes.titlesize": 8.5,
    "axes.titlelocation": "left",
    "grid.color": "#e4e7ea",
    "grid.linewidth": 0.5,
    **{f"{axis}tick.major.{key}": value for axis in "xy" for key, value in (("size", 2.5), ("width", 0.6))},
}


def _own_style() -> Any:
    """Whatever the user's matplotlibrc says."""
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if not key.startswith("backend")}
    return matplotlib.rc_context(defaults | _STYLE | {"font.family": _fonts()[0]})


class _Shown(Sheet):
    """A notebook shows it even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        self.savefig(file := io.BytesIO(), format="png")
        return file.getvalue()


def drawn(figure: Figure) -> Sheet:
    with _own_style():
        sheet = _sheet(figure, _SCREEN_DPI)
        FigureCanvasAgg(sheet).draw()  # which makes the ticks, while the style holds
    return sheet


def picture(stored: bytes) -> Sheet:
    """A figure that is known only as a PNG file."""
    image = Image.open(io.BytesIO(stored))
    sheet = _Shown((image.width / DPI, image.height / DPI), DPI)
    axes = sheet.add_axes((0, 0, 1, 1))
    axes.imshow(np.asarray(image))
    axes.set_axis_off()
    return sheet


def png(figure: Figure, dpi: int = DPI) -> bytes:
    """The same bytes for the same figure."""
    with _own_style():
        canvas = FigureCanvasAgg(_sheet(figure, dpi))
        canvas.draw()
    return encoded(np.asarray(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")), dpi)


@cache
def _fonts() -> tuple[list[str], set[int]]:
    """The families to use, and the characters that they have."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    families = ["DejaVu Sans", *(name for name in _FALLBACKS if name in installed)]
    files = [font_manager.findfont(font_manager.FontProperties(family=[name])) for name in families]
    return families, {code for file in files for code in font_manager.get_font(file).get_charmap()}


def legible(text: str, length: int) -> str:
    """A character that no font has is spelt as its code: boxes would make different names look the same."""
    known = _fonts()[1]
    return short("".join(c if ord(c) in known else f"[{ord(c):X}]" for c in short(text, length)), length)


def _sheet(figure: Figure, dpi: int) -> Sheet:
    panels = figure.panels
    longest = max((min(len(legible(row, 34)), 34) for panel in panels for row in panel.rows), default=0)
    across = 1 if len(panels) == 1 or longest else 2
    width = _ONE_PANEL if len(panels) == 1 and not longest else _WIDTH
    left, above = max(0.76, 0.25 + longest * _CHARACTER), 0.28 if any(panel.title for panel in panels) else 0.08
    heights = [0.25 + 0.17 * len(p.rows) if p.rows else 2.5 if len(panels) == 1 else 1.85 for p in panels[::across]]
    key = _key(figure, int((width - 0.8) / 0.062))
    columns = _columns(list(key), width - 0.2)
    caption = textwrap.wrap(legible(figure.caption, 600), int((width - 0.3) / 0.054))
    foot = 0.08 + 0.135 * len(caption)
    height = 0.38 + sum(own + above + 0.48 for own in heights) + 0.175 * -(-len(key) // columns) + foot + 0.06
    sheet = _Shown((width, round(height, 2)), dpi)
    title = legible(figure.title, int(width / 0.088))
    sheet.text(0.15 / width, 1 - 0.13 / height, title, size=10, va="top")
    sheet.text(0.15 / width, 0.08 / height, "\n".join(caption), size=7, va="bottom", color="#555c64", linespacing=1.3)
    for number, panel in enumerate(panels):
        row, column = divmod(number, across)
        bottom = height - 0.38 - sum(own + above + 0.48 for own in heights[: row + 1]) + 0.48
        box = (column * width / across + left, bottom, width / across - left - 0.18, heights[row])
        axes = sheet.add_axes((box[0] / width, box[1] / height, box[2] / width, box[3] / height))
        _panel(axes, panel, box[2], box[3])
    if key:
        legend = sheet.legend(
            list(key.values()),
            ["-"] * len(key),  # set below: matplotlib would drop a label that starts with _
            loc="lower center",
            bbox_to_anchor=(0.5, foot / height),
            ncols=columns,
            frameon=False,
            handlelength=2.8,
            columnspacing=1.4,
            borderaxespad=0,
        )
        for text, label in zip(legend.get_texts(), key, strict=True):
            text.set_text(label)
    return sheet


def _columns(labels: list[str], width: float) -> int:
    """Of the key: enough for the fewest rows that fit."""
    for rows in range(1, len(labels)):
        columns = np.array_split(np.array([len(label) for label in labels]), -(-len(labels) // rows))
        if sum(0.56 + 0.062 * column.max() for column in columns) <= width:
            return len(columns)
    return 1


def _key(figure: Figure, length: int) -> dict[str, Any]:
    handles: dict[str, Any] = {}
    everything = [series for panel in figure.panels for series in panel.series if series.label]
    for series in sorted(everything, key=lambda series: series.kind == "limit"):
        filled = series.kind in ("band", "area", "columns", "bars")
        marked = any(other.label == series.label and _marked(other) for other in everything)
        line: dict[str, Any] = _pen(series) | {"marker": marker(series.style) if marked else "", "alpha": 1}
        handle = Patch(**_fill(series)) if filled else Line2D([], [], **line)
        handles.setdefault(legible(series.label, length), handle)
    return handles


def _marked(series: Series) -> bool:
    return series.kind != "limit" and bool(series.kind == "points" or len(series.marks) or len(series.x) == 1)


def _pen(series: Series) -> dict[str, Any]:
    pattern = (4, 2.5) if series.kind == "limit" else dash(series.style)
    return {
        "color": colour(series.style),
        "linewidth": 0.9 if series.kind == "limit" else 1.4,
        "linestyle": "" if series.kind == "points" else (0, pattern) if pattern else "-",
        "markersize": 6 if series.kind == "points" else 4.6,
        "markeredgecolor": "white",
        "markeredgewidth": 0.4,
    }


def _fill(series: Series) -> dict[str, Any]:
    alpha = {"band": 0.22, "area": 0.78}.get(series.kind, 0.9)
    return {"facecolor": colour(series.style), "alpha": alpha, "edgecolor": "white", "linewidth": 0.4}


def _series(axes: Axes, series: Series, log: bool) -> None:
    x, y = series.x, np.where(np.isfinite(series.y) & ((series.y > 0) | (not log)), series.y, np.nan)
    low = np.zeros(len(y)) if series.low is None else series.low
    if series.kind == "limit":
        axes.axhline(y[0], zorder=2.5, **_pen(series))
    elif series.kind == "bars":
        axes.barh(y, np.where(np.isfinite(x), x - low, 0), 0.66, low, **_fill(series))
    elif series.kind == "columns" or (series.kind in ("band", "area") and len(x) == 1):
        _stand(axes, x[y > low], low[y > low], y[y > low], _fill(series))
    elif series.kind in ("band", "area"):
        axes.fill_between(x, low, y, **_fill(series))
        inner = slice(len(x) // 5, len(x) - len(x) // 5)
        at = inner.start + np.nan_to_num(y - low)[inner].round(1).argmax()
        if series.kind == "area" and y[at] - low[at] >= LABELLED:
            box = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1}
            axes.text(
                x[at], (y[at] + low[at]) / 2, legible(series.label, 18), size=6.5, ha="center", va="center", bbox=box
            )
    else:
        known = np.pad(~np.isnan(y), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        marked = alone | (series.kind == "points") | (np.isin(x, series.marks) & (not series.faint))
        pen: dict[str, Any] = _pen(series) | ({"linewidth": 0.7, "alpha": 0.4, "zorder": 1.9} if series.faint else {})
        axes.plot(x, y, drawstyle="steps-post" if series.kind == "step" else "default", **pen)
        pen |= {"linestyle": "", "marker": marker(series.style), "zorder": 3}
        if series.kind != "points" and marked.sum() > 30:
            pen |= {"markersize": 2.6, "markeredgewidth": 0}
        if marked.any():
            axes.plot(x[marked], y[marked], **pen)


def _stand(axes: Axes, x: Array, low: Array, high: Array, fill: dict[str, Any]) -> None:
    """Columns, as one collection. `Axes.bar` would make an artist of each, and take a millisecond over it."""
    left, right = x - _COLUMN / 2, x + _COLUMN / 2
    corners = np.array([[left, low], [right, low], [right, high], [left, high]]).transpose(2, 0, 1)
    columns = PolyCollection(list(corners), joinstyle="miter", **fill)
    columns.sticky_edges.y.extend(low)  # so that the axis has no margin below their feet
    axes.add_collection(columns)
    axes.autoscale_view()


def _panel(axes: Axes, panel: Panel, width: float, height: float) -> None:
    if panel.log:
        axes.set_yscale("log")
    for series in panel.series:
        _series(axes, series, panel.log)
    axes.set_title(legible(panel.title, int(width / 0.07)))
    axes.set_xlabel(legible(panel.x, 70))
    axes.set_ylabel(textwrap.fill(legible(panel.y, 70), 34))
    axes.xaxis.set_label_coords(0.5, -0.24 / height)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(7 if panel.years else 5, steps=[1, 2, 5, 10], integer=panel.years))
    axes.xaxis.set_major_formatter(_Ticks())
    axes.margins(x=0.02 if panel.years else 0.05)
    first, last = panel.first_year, max(series.x.max(initial=0) for series in panel.series)
    if first:
        axes.xaxis.set_major_formatter("{x:.0f}")
    if panel.years and last == first:
        axes.set_xlim(first - 1, first + 1)
        axes.set_xticks([first])
    elif panel.years and panel.series[0].kind != "columns":
        axes.set_xlim(first - 0.02 * (last - first), last + 0.02 * (last - first))
    if panel.rows:
        axes.use_sticky_edges = not any(series.kind == "points" for series in panel.series)
        axes.set_yticks(range(len(panel.rows)), [legible(row, 34) for row in panel.rows])
        axes.set_ylim(len(panel.rows) - 0.4, -0.6)
        axes.tick_params(axis="y", length=0)
    elif panel.log:
        low, high = axes.dataLim.intervaly
        low = max(low, min([high / 10**DECADES, *(s.y[0] for s in panel.series if s.kind == "limit" and s.y[0] > 0)]))
        first, last = np.floor(np.log10(low)), np.ceil(np.log10(high) + 1e-9)
        axes.set_ylim(10**first, 10**last)
        powers = np.arange(last, first - 1, -np.ceil((last - first) / 6))
        axes.set_yticks(10**powers, [f"10{str(int(power)).translate(_RAISED)}" for power in powers])
        axes.yaxis.set_minor_locator(ticker.NullLocator())
    else:
        axes.yaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(_Ticks())
        if panel.series[0].kind == "area":
            axes.set_ylim(0, 1)
        elif panel.series[0].kind == "step":
            axes.set_ylim(bottom=-0.03 * axes.get_ylim()[1])
        elif axes.get_ylim()[0] < 0 <= axes.dataLim.intervaly[0]:  # no room for what cannot be
            axes.set_ylim(bottom=0)
    widest = max(map(len, axes.yaxis.get_major_formatter().format_ticks(list(axes.get_yticks()))), default=0)
    axes.yaxis.set_label_coords(-np.clip(0.13 + _CHARACTER * widest, 0.36, 0.56) / width, 0.5)
    axes.grid(axis="x" if panel.series[0].kind == "bars" else "y")


class _Ticks(ticker.Formatter):
    """1.5k, 20M and so on, with one unit for the whole axis."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}"

    def format_ticks(self, values: Any) -> list[str]:
        top = np.abs(values).max(initial=0)
        units = ((1e12, 1e12, "T"), (1e9, 1e9, "B"), (1e6, 1e6, "M"), (1e4, 1e3, "k"))
        size, unit = next(((size, unit) for least, size, unit in units if least <= top < 1e15), (1, ""))
        texts = ["0" if abs(value) <= 1e-12 * top else f"{value / size:.7g}{unit}" for value in values]
        if top < 1e-3:
            texts = [np.format_float_scientific(float(text), trim="-") if text != "0" else text for text in texts]
        return [text.replace("e-0", "e-").replace("-", "−") for text in texts]
