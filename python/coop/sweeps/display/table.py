# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's result as a table, for the terminal and for Jupyter."""

import html
import re

from .curves import (
    REHEARSED,
    Plottable,
    against_snr,
    common_set_up,
    is_flood,
    is_protocol,
    is_rig,
    joined,
    lone_link_losses,
    naming_keys,
)

_BER_COLUMNS = ("frames", "errors", "ber", "ber_low", "ber_high", "ber_bound", "fer")
_RIG_COLUMNS = ("frames", "fer", "ber", "ber_high", "ber_simulated", "bits_per_second", "faults")
_IF_KNOWN = ("ber_theory", "outage", "goodput", "goodput_bps")
_MOST_HTML_ROWS = 200


def _cell(key: str, value: object) -> str:
    if isinstance(value, float):
        is_rate = key.startswith(("ber", "fer", "mse_", "bound_")) or key == "outage"
        if key == "bits_per_second" or key.endswith("_snr_db"):
            return f"{value:.{int(key != 'bits_per_second')}f}"
        return f"{value:.2e}" if is_rate and value else f"{value:.4g}"
    text = "-" if value is None else str(value)
    return text if text.isprintable() else ascii(text)


def _rows(result: Plottable) -> list[list[str]]:
    """The heading first."""
    first = result.points[0]
    columns = [key for key in naming_keys(result.settings) if key in first]
    if is_rig(result.settings):
        columns += _RIG_COLUMNS
        columns += [key for key in first if re.fullmatch(r"(relay\d+|direct)_snr_db", key)]
    elif is_protocol(result.settings) or is_flood(result.settings):
        columns += [key for key in first if key not in columns]
    elif "ber" in first:
        columns += _BER_COLUMNS
        columns += [key for key in _IF_KNOWN if any(p.get(key) is not None for p in result.points)]
    else:
        columns += [
            key for key in first if key not in columns and not key.endswith(("_low", "_high"))
        ]
    rows = [[_cell("", key) for key in columns]]
    return rows + [[_cell(key, point.get(key)) for key in columns] for point in result.points]


def text_table(result: Plottable) -> str:
    rows = _rows(result)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    lines += [
        f"(with no relay the link is {length:g} hops long, so it is {against_snr(loss)}; "
        "a direct distance of 1 makes them equal)"
        for loss, length in lone_link_losses(result).items()
    ]
    return "\n".join([f"({REHEARSED})"] * bool(result.settings.get("rehearsed")) + lines)


def html_table(result: Plottable) -> str:
    def line(tag: str, cells: list[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    heading, *rows = _rows(result)
    caption = joined(common_set_up([result]))
    if len(rows) > _MOST_HTML_ROWS:
        caption += f" (the first {_MOST_HTML_ROWS} of {len(rows)} points)"
    body = "".join(line("td", row) for row in rows[:_MOST_HTML_ROWS])
    # The classes keep MathJax off any dollar signs.
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{html.escape(caption)}</caption>'
        f"<thead>{line('th', heading)}</thead><tbody>{body}</tbody></table>"
    )
