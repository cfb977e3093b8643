"""The look of every figure."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from atpomdp._layout import Layout

INK = "#222222"
MUTED = "#666666"
FAINT = "#F0F0F0"
ALERT = "#B3261E"
BLUE = "#0072B2"
ORANGE = "#E69F00"
VERMILION = "#D55E00"

_MARKERS = "os^vD*PXh<>p"
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)))


@dataclass(frozen=True)
class Look:
    """How a solver is drawn. The marker alone tells it from the others, as in a grey print."""

    colour: str
    marker: str = "o"
    hollow: bool = False
    dashes: int = 0

    def point(self) -> dict[str, Any]:
        """Arguments for `plot` and `errorbar`."""
        face = "white" if self.hollow else self.colour
        return {"color": self.colour, "marker": self.marker, "mfc": face, "linestyle": "none"}

    def line(self) -> dict[str, Any]:
        return self.point() | {"linestyle": _DASHES[self.dashes]}


# Okabe and Ito's colours, then Paul Tol's. Both sets stay apart under colour blindness.
# A baseline has the marker of its adaptive solver, left hollow.
_BUILT_IN = {
    "at-exact": Look(BLUE, "o"),
    "exact": Look("#56B4E9", "o", hollow=True, dashes=1),
    "at-sparse-pft": Look(VERMILION, "s"),
    "sparse-pft": Look(ORANGE, "s", hollow=True, dashes=1),
    "at-pomcp": Look("#009E73", "^"),
    "pomcp": Look("#CC79A7", "^", hollow=True, dashes=1),
    "pomcpow": Look("#882255", "v", dashes=3),
    "pft-dpw": Look("#999933", "D", dashes=3),
    "despot": Look("#332288", "X", dashes=2),
    "aems2": Look("#44AA99", "P", dashes=2),
    "qmdp": Look(INK, "<"),
    "random": Look("#999999", ">", hollow=True),
    "policy": Look("#661100", "p"),
}
_SPARE = (
    Look("#117733", "*"),
    Look("#AA4499", "D", hollow=True, dashes=1),
    Look("#6699CC", "v", hollow=True, dashes=2),
    Look("#CC6677", "d", dashes=3),
    Look("#997700", "p", hollow=True),
    Look("#004488", "<", hollow=True, dashes=1),
)
_PALETTE = (*(look for look in _BUILT_IN.values() if not look.hollow), *_SPARE[:3])


def solver_looks(solvers: Iterable[str]) -> dict[str, Look]:
    """A built-in solver looks the same in every report. Others take looks that are not in use."""
    present = set(solvers)
    free = [*_SPARE, *(look for name, look in _BUILT_IN.items() if name not in present)]
    others = sorted(present.difference(_BUILT_IN))
    return _BUILT_IN | {solver: free[i % len(free)] for i, solver in enumerate(others)}


def tell_apart(looks: Sequence[Look]) -> list[Look]:
    """Gives each line of a panel its own look. A few variants of a solver keep its colour."""
    if max(Counter(looks).values(), default=0) > len(_DASHES):
        return [_PALETTE[index % len(_PALETTE)] for index in range(len(looks))]
    taken = {(look.marker, look.hollow) for look in looks}
    seen: Counter[Look] = Counter()
    apart = []
    for look in looks:
        if variant := seen[look]:
            marker = next((m for m in _MARKERS if (m, look.hollow) not in taken), look.marker)
            taken.add((marker, look.hollow))
            dashes = (look.dashes + variant) % len(_DASHES)
            apart.append(replace(look, marker=marker, dashes=dashes))
        else:
            apart.append(look)
        seen[look] += 1
    return apart


def settings(layout: Layout) -> dict[str, Any]:
    """Matplotlib's settings. All text has one size, since publishers set a least size."""
    sized = (
        *("font.size", "figure.titlesize", "axes.titlesize", "axes.labelsize"),
        *("xtick.labelsize", "ytick.labelsize", "legend.fontsize"),
    )
    return dict.fromkeys(sized, layout.font_size) | {
        "text.parse_math": False,  # a `$` in a name is a dollar sign
        "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
        "figure.dpi": 200,
        "figure.constrained_layout.use": True,
        "figure.constrained_layout.h_pad": 0.4 * layout.em,
        "figure.constrained_layout.w_pad": 0.4 * layout.em,
        "figure.constrained_layout.hspace": 0,
        "axes.titleweight": "bold",
        "axes.titlelocation": "left",
        "axes.titley": 1.0,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.edgecolor": MUTED,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "grid.color": "#E6E6E6",
        "grid.linewidth": 0.6,
        "lines.linewidth": 1.2,
        "lines.markersize": 4.5,
        "legend.frameon": False,
        "legend.borderpad": 0,
        "legend.labelspacing": 0.3,
        "legend.columnspacing": 1.2,
        "legend.handlelength": 2.4,
        "legend.handletextpad": 0.6,
    }
