"""Small pictures of rhythms for notebooks, in SVG, quick to make and legible on light and dark grounds."""

import base64
from collections.abc import Iterable
from html import escape

import numpy as np

from rhythmswap._kernel import Array
from rhythmswap.analysis.alignment import Alignment
from rhythmswap.analysis.groups import PALETTE
from rhythmswap.analysis.strands import lines_of, strands
from rhythmswap.model.packed import PULSES
from rhythmswap.model.rhythm import Rhythm, pattern, summary

_GREY = "#909090"
_WIDEST = 640
_MOST_BOXES = 64
_MOST_LINKS = 1000


def image(data: bytes, kind: str, description: str, width: float) -> str:
    """An image element that holds its own data."""
    source = f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
    return f'<img alt="{escape(description)}" width="{width:.0f}" style="max-width:100%" src="{source}">'


class _Sheet:
    """A drawing with time running across it, after a margin for the voices' names."""

    def __init__(self, rhythms: Iterable[Rhythm]) -> None:
        rhythms = list(rhythms)
        self.start = min(float(np.floor(rhythm.onsets.min(initial=0) + 0.5)) for rhythm in rhythms)
        span = max(rhythm.length for rhythm in rhythms) - self.start
        self.gridded = rhythms[0].unit == PULSES and span <= _MOST_BOXES
        self.step = min(18, _WIDEST / span) if self.gridded else _WIDEST / span
        self.margin = max((7 * len(voice) + 6 for rhythm in rhythms for voice in rhythm.voices), default=0) + 10
        self.width, self.shapes = self.margin + self.step * span + 4, list[str]()

    def x(self, times: Array) -> Array:
        return np.asarray(self.margin + (times - self.start) * self.step).round(1)

    def row(self, onsets: Array, length: float, y: float, color: str) -> None:
        if self.gridded:
            edges = self.x(np.arange(self.start, np.ceil(length) + 1) - 0.5)
            outline = f"M{edges[0]} {y - 9}H{edges[-1]}M{edges[0]} {y + 9}H{edges[-1]}"
            self.path(outline + "".join(f"M{x} {y - 9}v18" for x in edges), _GREY, 0.5)
            self.path("".join(f"M{x} {y}h0" for x in np.unique(self.x(onsets))), color, 0.6 * self.step)
        else:
            self.path("".join(f"M{x} {y - 8}v16" for x in np.unique(self.x(onsets).round())), color, 0.8)

    def path(self, steps: str, color: str, width: float) -> None:
        self.shapes.append(f'<path d="{steps}" stroke="{color}" stroke-width="{width:.1f}" stroke-linecap="round"/>')

    def label(self, text: str, y: float) -> None:
        self.shapes.append(f'<text y="{y + 4}" style="font:12px sans-serif" fill="{_GREY}">{escape(text)}</text>')

    def finish(self, height: float, description: str) -> str:
        shapes = "".join(self.shapes)
        svg = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {self.width:.0f} {height}">{shapes}</svg>'
        return image(svg.encode(), "svg+xml", description, self.width)


def rhythm_picture(rhythm: Rhythm) -> str:
    """A row of boxes for each voice."""
    sheet, lines = _Sheet([rhythm]), lines_of(rhythm)
    for k, (voice, onsets) in enumerate(lines.items()):
        sheet.label(voice, 11 + 22 * k)
        sheet.row(onsets, rhythm.length, 11 + 22 * k, PALETTE[0])
    return sheet.finish(22 * len(lines), pattern(rhythm) or summary(rhythm))


def alignment_picture(alignment: Alignment) -> str:
    """For each voice, the two rhythms with a line for each move; the longest moves, if there are very many."""
    sheet, parts = _Sheet([alignment.first, alignment.second]), strands(alignment)
    for k, part in enumerate(parts):
        top, bottom = 11 + 84 * k, 61 + 84 * k
        links = sorted(part.links, key=lambda link: -abs(link[0] - link[1]))[: _MOST_LINKS // len(parts)]
        sheet.path("".join(f"M{x} {top}L{y} {bottom}" for x, y in sheet.x(np.array(links))), _GREY, 1.3)
        sheet.label(part.voice, top + 25)
        sheet.row(part.first, alignment.first.length, top, PALETTE[0])
        sheet.row(part.second, alignment.second.length, bottom, PALETTE[1])
    return sheet.finish(84 * len(parts) - 12, f"{len(alignment.pairs)} pairs of onsets")
