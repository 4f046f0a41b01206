"""The `pca` command."""

from typing import Any

import click

from ..data.schema import schema_of, with_rate
from ..methods.pca import sparse_pca
from ..methods.settings import Settings
from ..outputs import Output
from ..report.components import pca_report, write_loadings, write_scores
from ..report.console import Reporter
from ..report.render import show
from ..steps.registry import preprocessing_pipeline
from ..steps.repair import RepairCounts
from ..training.settings_checks import check_each_setting
from . import options
from .arguments import check_files, load_and_report, options_set, read_options, save_figure
from .help import Command


@click.command(
    cls=Command,
    examples="""
        szvd pca sample_data/coffee --components 3 --plot pca.png
        szvd pca sample_data/coffee --gamma 0 --loadings loadings.csv --scores scores.csv
    """,
)
@options.argument("data")
@options.option(
    "--components N", "Find this many (default 2).", type=click.IntRange(min=1), default=2
)
@options.option("-o --loadings FILE", "Write the loadings, as csv or else tsv.")
@options.option("--scores FILE", "Write the scores, as csv or else tsv.")
@options.plot
@options.style
@options.max_features
@options.shaping
@options.solver
@options.layout
@options.force()
@options.quiet
def pca(
    data: str,
    components: int,
    loadings: str | None,
    scores: str | None,
    plot: str | None,
    **given: Any,
) -> None:
    """Find principal components that use few points.

    The series are centred but not scaled, and labels are optional. --gamma 0 gives ordinary PCA.
    """
    reporter = Reporter(given["quiet"])
    settings = Settings(**options_set(given, Settings._fields))
    check_each_setting(settings)
    outputs = [(loadings, Output.COMPONENTS), (scores, Output.COMPONENTS), (plot, Output.FIGURE)]
    check_files([data, given["labels"], given["axis"], given["basis"]], outputs, given["force"])
    dataset = load_and_report(
        data, read_options(given), reporter, settings.preprocess, needs_labels=False
    )
    schema = schema_of(dataset, [])
    if settings.rate:
        schema = with_rate(schema, settings.rate, dataset.source)
    with reporter.working("Fitting"):
        found = sparse_pca(
            dataset, preprocessing_pipeline(schema, settings.preprocess), components, settings
        )
    reporter(*RepairCounts.of(dataset.X, schema).notices(dataset.source, schema), *found.notices)
    if loadings:
        write_loadings(loadings, found, [schema.point_name(t) for t in found.geometry.origin])
    if scores:
        write_scores(scores, found, dataset)
    if plot:
        from ..report.plots.results import plot_components

        save_figure(
            plot,
            reporter,
            plot_components,
            found,
            dataset.labels,
            schema.axis_title or schema.axis.name,
        )
    show(pca_report(found), given["style"])
