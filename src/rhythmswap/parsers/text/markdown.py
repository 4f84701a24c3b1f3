"""Takes the Markdown off a text that was copied from notes or a chat."""

import re

_FENCE = re.compile(r"\s*(```|~~~)[\w ]*")
_RULE = re.compile(r"\s*\|?\s*:?-+:?\s*(\|\s*:?-+:?\s*)+\|?\s*")


def without_markdown(text: str) -> str:
    """What is inside the code fences, and tables as CSV.

    Every line keeps its number.
    """
    if "```" not in text and "~~~" not in text and "|" not in text:
        return text
    lines = text.split("\n")
    fences = [k for k, line in enumerate(lines) if _FENCE.fullmatch(line)]
    if len(fences) > 1:
        pairs = zip(fences[::2], fences[1::2], strict=False)
        inside = {k for start, stop in pairs for k in range(start + 1, stop)}
        lines = [line if k in inside else "" for k, line in enumerate(lines)]
    for k in range(1, len(lines) - 1):
        # A tab's line of rests looks like a rule, but the line above it has no cells of words.
        is_heading = "|" in lines[k - 1] and "--" not in lines[k - 1] and "x-" not in lines[k - 1]
        if is_heading and len(lines[k]) < 10_000 and _RULE.fullmatch(lines[k]):
            lines[k - 1], lines[k], row = _as_csv(lines[k - 1]), "", k + 1
            while row < len(lines) and "|" in lines[row]:
                lines[row], row = _as_csv(lines[row]), row + 1
    return "\n".join(lines)


def _as_csv(line: str) -> str:
    cells = line.strip().removeprefix("|").removesuffix("|").split("|")
    plain = (cell.strip().strip("*`") or cell.strip() for cell in cells)
    return ",".join(
        '"' + cell.replace('"', '""') + '"' if re.search('[,"]', cell) else cell for cell in plain
    )
