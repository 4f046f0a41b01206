"""The help that follows from the registries. Each imports its own, as `predict` needs none."""

from ..wording import listed


def methods() -> str:
    from ..methods.registry import METHODS

    return (
        f"Classify by {listed(METHODS, most=None, last='or')}. The default is tuned, szvd is the "
        "paper's own method, and plsda is PLS-DA."
    )


def compared_methods() -> str:
    from ..methods.registry import METHODS, usually_compared

    others = listed(name for name in METHODS if name not in usually_compared())
    return (
        f"Any of {listed(METHODS, most=None)}, joined by commas. The default is all but {others}."
    )


def filters() -> str:
    from ..steps.registry import filter_usage

    return f"Treat each series first, by any of {filter_usage()}, joined by commas."


def penalties() -> str:
    from ..methods.penalties import penalty_usage

    return (
        f"One of {penalty_usage()}. l1 (default) selects single points, fused selects bands, and "
        "group selects whole windows or channels."
    )


def transforms() -> str:
    from ..training.checks import transform_choices

    names = listed(transform_choices(), most=None, last="or")
    return (
        f"For shapes that move along the series: {names}. The default is none, the points "
        "themselves; patterns are short shapes that you can read; auto takes the better of the two."
    )


def formats() -> str:
    from ..io.formats.registry import format_names

    return f"DATA files may be {listed(format_names(), most=None, last='or')}."
