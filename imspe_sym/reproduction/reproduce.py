"""Compute the report and write its folder."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Unpack

from imspe_sym.files.source import PathLike
from imspe_sym.files.writing import write_atomically, write_json, write_table
from imspe_sym.jobs.runner import RunOptions
from imspe_sym.plots.saving import rendered
from imspe_sym.problem.decimals import exact_text
from imspe_sym.problem.display import (
    Block,
    Shown,
    Table,
)
from imspe_sym.problem.documents import document
from imspe_sym.problem.version import __version__
from imspe_sym.reproduction import published
from imspe_sym.reproduction.claims.proofs import one_factor_key
from imspe_sym.reproduction.contents import sections_of
from imspe_sym.reproduction.figures import Drawing, drawings_of
from imspe_sym.reproduction.findings import Finding, Support
from imspe_sym.reproduction.folder import PAGE, Folder
from imspe_sym.reproduction.page import Listed, Plate, page
from imspe_sym.reproduction.results import FULL, QUICK, Results, compute


@dataclass(frozen=True, repr=False)
class Report(Shown):
    """What ``reproduce_paper`` returns: each claim of the paper, with our verdict.

    Attributes
    ----------
    folder : pathlib.Path
        Where the report was written. Open its ``report.html``.
    quick : bool
        Whether it was a quick run.
    findings : tuple of Finding
        Each ``.claim`` with its ``.source`` in the paper, our result ``.ours``, and a ``.verdict``:
        ``"proved"``, ``"supported"``, ``"contradicted"``, ``"undecided"`` or ``"not run"``.
    files : tuple of str
        The files that were written, relative to ``folder``.

    Examples
    --------
    >>> import imspe_sym as im
    >>> "report.html" in im.reproduce_paper("paper", quick=True).files  # doctest: +SKIP
    True
    """

    folder: Path
    quick: bool
    findings: tuple[Finding, ...]
    files: tuple[str, ...]

    @property
    def summary(self) -> str:
        """How many claims have each verdict, as a line of text."""
        counts = Counter(finding.verdict for finding in self.findings)
        return ", ".join(f"{counts[verdict]} {verdict}" for verdict in Support if counts[verdict])

    def __repr__(self) -> str:
        return f"Report({str(self.folder / PAGE)!r}, {self.summary})"

    def _blocks(self) -> Iterator[Block]:
        rows = [[x.source, x.claim, x.ours, x.verdict] for x in self.findings]
        yield Table(["source", "claim", "our result", "verdict"], rows)

    def to_json(self) -> dict[str, Any]:
        """The document in ``report.json``."""
        content = {
            "version": __version__,
            "quick": self.quick,
            "report": PAGE,
            "claims": self.findings,
            "files": self.files,
        }
        return document(published.FIG5.model.replace(theta=("theta1", "theta2")), content)


def reproduce_paper(out: PathLike, quick: bool = False, **options: Unpack[RunOptions]) -> Report:
    """Reproduce Crary and Stormann's paper on twin points, and judge each of its claims.

    It writes the figures, their data, the proofs' certificates and ``report.html``. That takes
    about six minutes of CPU time, shared among the cores.

    Parameters
    ----------
    out : str or path
        The folder, which is made if need be. Files of other names in it are left alone.
    quick : bool
        Use coarse grids and leave out the long proofs. That takes under a minute.
    **options
        ``jobs``, ``scheduler``, ``executor``, ``checkpoint`` and ``progress``, as in ``optimize``.

    Returns
    -------
    Report
        With the ``.findings``, and the ``.files`` that were written.

    Raises
    ------
    InputError
        If the folder or one of its files cannot be written. This is checked before the work.
    OSError
        If the writing itself fails, as on a full disk. The other files are still written.
    UndecidedError
        If the workers are lost.

    Examples
    --------
    >>> import imspe_sym as im
    >>> im.reproduce_paper("paper", quick=True).folder.name  # doctest: +SKIP
    'paper'
    """
    report, failure = attempt_report(out, quick, **options)
    if failure:
        raise failure
    return report


def attempt_report(
    out: PathLike, quick: bool, **options: Unpack[RunOptions]
) -> tuple[Report, Exception | None]:
    """The report, and the error of the first file that could not be written."""
    folder = Folder(out, options.get("checkpoint"))
    report = _write_report(compute(QUICK if quick else FULL, **options), folder)
    return report, next(iter(folder.failures.values()), None)


def _write_report(results: Results, folder: Folder) -> Report:
    # The certificates come first: they took the longest, and need no drawing.
    proofs = {f"proofs/{key}.json": proof for key, proof in _proofs(results)}
    for name, proof in proofs.items():
        folder.save(name, write_json, proof.to_json())
    sections = sections_of(results)
    plates = {drawing.number: _plate(drawing, folder) for drawing in drawings_of(results)}
    folder.save(PAGE, write_atomically, page(sections, plates, _tables(results), results.quick))
    findings = tuple(finding for section in sections for finding in section.findings)
    names = PAGE, "report.json", *(x for plate in plates.values() for x in plate.files), *proofs

    def report() -> Report:
        files = tuple(name for name in names if name not in folder.failures)
        return Report(folder.path, results.quick, findings, files)

    folder.save("report.json", write_json, report().to_json())
    return report()


def _plate(drawing: Drawing, folder: Folder) -> Plate:
    stem = f"fig{drawing.number}"
    tables = {f"{stem}{ending}.csv": table for ending, table in drawing.data.items()}
    for name, table in tables.items():
        folder.save(name, write_table, *table)
    pictures = {f"{stem}.{suffix}": rendered(drawing.axes, suffix) for suffix in ("png", "pdf")}
    for name, content in pictures.items():
        folder.save(name, write_atomically, content)
    return Plate(pictures[f"{stem}.png"], drawing.caption, (*pictures, *tables))


def _proofs(results: Results) -> Iterator[tuple[str, Any]]:
    contests = {
        "fig5": results.fig5_contest,
        "gap": results.gap_contest,
        "level": results.level_contest,
    }
    proofs = {
        "fig1-local": results.fig1.local,
        "fig5-local": results.fig5.local,
        "fig5-optimal": results.fig5_optimal,
        "smaller-optimal": results.smaller_optimal,
        "gap-local": results.gap_contest.local,
        **{one_factor_key(*case): proof for case, proof in results.one_factor.items()},
        **{
            f"{name}-{shape}": proof
            for name, contest in contests.items()
            if contest
            for shape, proof in contest.proofs.items()
        },
    }
    return ((key, proof) for key, proof in proofs.items() if proof)


def _tables(results: Results) -> Iterator[Listed]:
    for study in results.fig1, results.fig5:
        rows = zip(study.listing.design.rows, study.design.rows, strict=True)
        header = ["x₁, published", "x₂, published", "x₁, ours", "x₂, ours"]
        yield f"The design of Fig. {study.listing.figure}", header, ([*a, *b] for a, b in rows)
    for title, table in list(results.diagram.tables().items())[1:]:
        yield title, *table
    searches = {(x.dim, x.n): x for listed in results.twin_searches.values() for x in listed}
    yield (
        "Searches for twins in smaller problems",
        ["N", "D", "least θ", "greatest θ", "choices of θ", "with a cluster", "least distance"],
        (
            [
                x.n,
                x.dim,
                *(
                    exact_text(end(t for trial in x.optima for t in trial.theta))
                    for end in (min, max)
                ),
                len(x.optima),
                len(x.with_twins),
                f"{x.least_gap:.3g}",
            ]
            for _, x in sorted(searches.items())
        ),
    )
