"""Makes users' text safe in each place that it can end up."""

import re
import textwrap
import unicodedata

# pdfLaTeX has Greek letters only in mathematics, and none for those that look like Latin ones.
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)


def _greek_letter(name: str) -> str:
    size = "SMALL" if name.islower() else "CAPITAL"
    return unicodedata.lookup(f"GREEK {size} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


_LATEX = str.maketrans(
    {
        **{character: "\\" + character for character in "#$%&_{}"},
        # Braced, since at the start of a row they would be read as part of the `\\` before it.
        **{character: "{" + character + "}" for character in "[]*"},
        **{_greek_letter(name): f"$\\{name}$" for name in _GREEK.split()},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "±": r"$\pm$",
        "×": r"$\times$",
        "−": "$-$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "∞": r"$\infty$",
        "µ": r"\textmu{}",
    }
)


def one_line(text: str) -> str:
    """Turns control characters, line breaks and undecodable bytes into spaces."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", " ", text)


def latex(text: str) -> str:
    return one_line(text).translate(_LATEX)


def spreadsheet(text: str) -> str:
    """Puts an apostrophe before what a spreadsheet would run as a formula."""
    text = one_line(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def label(text: str, width: int, lines: int = 2) -> str:
    """Fits text into a figure. A cut takes the middle, since names differ most at their ends."""
    wrapped = textwrap.wrap(one_line(text), width, break_on_hyphens=False)
    if len(wrapped) > lines:
        whole = " ".join(wrapped)
        start = whole[: width // 2] if lines == 1 else ""
        wrapped = [*wrapped[: lines - 1], f"{start}…{whole[len(start) + 1 - width :]}"]
    return "\n".join(wrapped)


def slug(text: str) -> str:
    """A part of a file name: lower-case ASCII letters, digits and hyphens."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return re.sub("[^a-z0-9]+", "-", plain)[:60].strip("-") or "unnamed"
