"""The report as one HTML page, with no script and nothing fetched from elsewhere."""

from base64 import b64encode
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape

from imspe_sym.problem.version import __version__
from imspe_sym.reproduction import published
from imspe_sym.reproduction.contents import Section
from imspe_sym.reproduction.findings import MEANINGS, Finding, Support

_TITLE = "Twin-point designs, reproduced"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 68rem;
  margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.7rem; line-height: 1.25 }
h2 { font-size: 1.3rem; margin-top: 2.6rem }
a { color: #005a8e }
table { border-collapse: collapse; font-size: .92rem; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .45rem .7rem; border-top: 1px solid #ddd }
thead th { border-top: 0; border-bottom: 2px solid #222 }
.claims { width: 100%; table-layout: fixed }
.claims td { overflow-wrap: anywhere }
.claims th:first-child { width: 35% }
.claims th:last-child { width: 8.2rem }
.source { display: block; color: #555; font-size: .8rem; font-weight: 600 }
.claims code { display: block; margin-top: .3rem; color: #555; font-size: .78rem }
.verdict { padding: .1rem .5rem; border: 1px solid #777; border-radius: .3rem; font-weight: 600;
  white-space: nowrap }
.proved { background: #005a8e; border-color: #005a8e; color: #fff }
.supported { background: #dceefa; border-color: #0072b2 }
.contradicted { background: #b04a00; border-color: #b04a00; color: #fff }
.undecided, .not-run { border-style: dashed }
.figures { display: flex; flex-wrap: wrap; gap: 1.5rem 2rem; justify-content: center;
  margin-top: 2rem }
figure { margin: 0; max-width: 100% }
img { width: 100%; height: auto }
figcaption { font-size: .9rem; color: #444 }
details { margin-top: 1rem; overflow-x: auto }
summary { cursor: pointer; font-weight: 600 }
tr, figure { break-inside: avoid }
@media (max-width: 40rem) {
  .claims thead { display: none }
  .claims, .claims tbody, .claims tr, .claims td { display: block; border: 0; padding: .2rem 0 }
  .claims tr { border-top: 1px solid #ddd; padding: .6rem 0 }
}
"""
_PIXELS_SHOWN_AS_ONE = 2.15


@dataclass(frozen=True)
class Plate:
    """A figure as a PNG, with the names of the files that hold it and its numbers."""

    png: bytes
    caption: str
    files: tuple[str, ...]


Listed = tuple[str, Sequence[str], Iterable[Iterable[object]]]
"""A table's title, header and rows."""


def page(
    sections: Sequence[Section], plates: Mapping[int, Plate], tables: Iterable[Listed], quick: bool
) -> str:
    body = [
        *_opening(sections, quick),
        *(text for section in sections for text in _section(section, plates)),
        "<h2>Tables</h2>",
        *(_folded(*table) for table in tables),
    ]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{_TITLE}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            *body,
            "</body>\n</html>\n",
        ]
    )


def _opening(sections: Sequence[Section], quick: bool) -> Iterator[str]:
    findings = [finding for section in sections for finding in section.findings]
    counts = Counter(finding.verdict for finding in findings)
    yield f"<h1>{_TITLE}</h1>"
    yield (
        f"<p>The claims of {published.AUTHORS}, <cite>{published.TITLE}</cite>, each beside what "
        f"<code>imspe paper{' --quick' if quick else ''}</code> (imspe_sym {__version__}) computed "
        "from scratch. The searches get N and θ from the paper, and no design. Each IMSPE is "
        "certified for its design, unless it is called an estimate. The commands run in the folder "
        "of this page.</p>"
    )
    if quick:
        yield "<p><b>This was a quick run</b>, with coarse grids and without the long proofs.</p>"
    rows = (
        f"<tr><td>{_badge(standing)}</td><td>{counts[standing]}</td><td>{meaning}</td></tr>"
        for standing, meaning in MEANINGS.items()
        if counts[standing]
    )
    yield f"<table>{_header(['Verdict', 'Lines', 'Meaning'])}<tbody>{''.join(rows)}</tbody></table>"
    if wrong := [finding for finding in findings if finding.verdict is Support.CONTRADICTED]:
        items = (
            f'<li><a href="#{x.key}">{escape(x.source)}</a>: {escape(x.claim)}</li>' for x in wrong
        )
        yield f"<p>The claims that are contradicted:</p><ul>{''.join(items)}</ul>"


def _section(section: Section, plates: Mapping[int, Plate]) -> Iterator[str]:
    yield f"<h2>{escape(section.title)}</h2>"
    yield f'<table class="claims">{_header(["Claim", "Our result", "Verdict"])}<tbody>'
    yield from map(_row, section.findings)
    yield "</tbody></table>"
    if section.figures:
        figures = "\n".join(_figure(number, plates[number]) for number in section.figures)
        yield f'<div class="figures">{figures}</div>'


def _row(finding: Finding) -> str:
    command = f"<code>{escape(finding.command)}</code>" if finding.command else ""
    return (
        f'<tr id="{finding.key}"><td><span class="source">{escape(finding.source)}</span> '
        f"{escape(finding.claim)}</td><td>{escape(finding.ours)} {command}</td>"
        f"<td>{_badge(finding.verdict)}</td></tr>"
    )


def _badge(standing: Support) -> str:
    return f'<span class="verdict {standing.replace(" ", "-")}">{standing}</span>'


def _figure(number: int, plate: Plate) -> str:
    # A PNG gives its width in bytes 16 to 19. One scale for all keeps the lettering one size.
    width = round(int.from_bytes(plate.png[16:20]) / _PIXELS_SHOWN_AS_ONE)
    return (
        f'<figure id="fig{number}" style="width: {width}px"><img alt="Fig. {number}" '
        f'src="data:image/png;base64,{b64encode(plate.png).decode()}">'
        f"<figcaption><b>Fig. {number}.</b> {escape(plate.caption)} "
        f"Files: {escape(', '.join(plate.files))}.</figcaption></figure>"
    )


def _header(names: Iterable[str]) -> str:
    return f"<thead><tr>{''.join(f'<th>{escape(name)}</th>' for name in names)}</tr></thead>"


def _folded(title: str, header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    lines = ("".join(f"<td>{escape(str(cell))}</td>" for cell in row) for row in rows)
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return (
        f"<details><summary>{escape(title)}</summary>"
        f"<table>{_header(header)}<tbody>{body}</tbody></table></details>"
    )
