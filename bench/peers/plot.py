"""Size against speed, for compression beside decompression."""

from pathlib import Path
from typing import Any

from iswzip import _models

from .._measure import MB
from .._report import new_figure
from .codecs import PEERS, Level
from .results import DIRECTIONS, Result

_OURS, _THEIRS = "#c2410c", "#334155"
# Where a label may stand, the best first: points to the right, points up, and its alignment.
_PLACES = [(right, up, side) for up in (0, 9, -10) for right, side in ((7, "left"), (-7, "right"))]
_BESIDE, _UNDER_LINE = (8, -4, "left"), (5, -9, "left")  # the levels' line rises to the right

Point = tuple[float, float]


def draw(corpus: str, codecs: dict[str, Result], path: Path) -> None:
    figure = new_figure(11, 4.8)
    if figure is None:
        return
    original = next(iter(codecs.values())).original
    figure.suptitle(f"{corpus}, {original / MB:.1f} MB, one thread: lower right is better")
    panels = figure.subplots(1, 2, sharey=True)
    labels = [_panel(axes, codecs, way) for axes, way in zip(panels, DIRECTIONS, strict=True)]
    panels[0].set_ylabel("Compressed size, MB")
    if any(label.startswith("iswzip") for label in codecs):
        panels[0].legend(loc="upper left")
    figure.draw_without_rendering()  # settles the layout, which placing labels needs
    for axes, points in zip(panels, labels, strict=True):
        _annotate(axes, points)
    figure.savefig(path)


def _panel(axes: Any, codecs: dict[str, Result], direction: str) -> dict[str, Point]:
    """Draw the markers, and return the text that belongs beside each."""
    at = {label: (result.speed(direction), result.size / MB) for label, result in codecs.items()}
    labels = {peer.label: at[peer.label] for peer in PEERS.values() if peer.label in at}
    if labels:
        axes.plot(*zip(*labels.values(), strict=True), "s", color=_THEIRS, markersize=5)
    for avx2, style in ((True, {"linestyle": ":", "fillstyle": "none"}), (False, {})):
        presets: dict[int, list[Level]] = {}  # levels that share a preset share a marker
        for level in (Level(number, avx2) for number in _models.LEVELS):
            if level.label in codecs:
                presets.setdefault(codecs[level.label].size, []).append(level)
        names = {
            ", ".join(f"-{level.number}" for level in levels): at[levels[0].label]
            for levels in presets.values()
        }
        if names:
            name = "iswzip, AVX2 only" if avx2 else "iswzip"
            line = zip(*names.values(), strict=True)
            axes.plot(*line, marker="o", color=_OURS, label=name, **style)
        if not avx2:
            labels = names | labels
    axes.set(xscale="log", xlabel=f"{direction.capitalize()}ion speed, MB/s")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] == "3" else "")
    axes.tick_params(which="both", length=3, pad=4)
    axes.margins(0.13, 0.07)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    return labels


def _annotate(axes: Any, labels: dict[str, Point]) -> None:
    """Put each label in the panel's first place where it covers no marker and no other label."""
    markers = [axes.transData.transform(xy) for line in axes.lines for xy in line.get_xydata()]
    taken: list[Any] = []
    for text, point in labels.items():
        ours = text.startswith("-")
        note = axes.annotate(text, point, (0, 0), textcoords="offset points", va="center")
        note.set(color=_OURS if ours else _THEIRS, fontsize=9, in_layout=False)
        for right, up, side in [_BESIDE, _UNDER_LINE, *_PLACES] if ours else _PLACES:
            note.set(position=(right, up), horizontalalignment=side)
            box = note.get_window_extent()
            covers = box.count_overlaps(taken) or box.padded(3).count_contains(markers)
            if not covers and axes.bbox.x0 < box.x0 and box.x1 < axes.bbox.x1:
                break
        taken.append(box)
