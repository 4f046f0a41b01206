"""The help that follows from the registries. Each imports its own, as `predict` needs none."""

from ..wording import listed


def methods() -> str:
    from ..methods.registry import METHODS

    return f"{listed(METHODS, most=None, last='or')}. The default is tuned; szvd is the paper's."


def compared_methods() -> str:
    from ..methods.registry import METHODS, usually_compared

    others = listed(name for name in METHODS if name not in usually_compared())
    return (
        f"Any of {listed(METHODS, most=None)}, joined by commas. The default is all but {others}."
    )


def filters() -> str:
    from ..steps.registry import filter_usage

    return f"Any of {filter_usage()}, joined by commas."


def penalties() -> str:
    from ..methods.penalties import penalty_usage

    return f"{penalty_usage()}. The default is l1."


def transforms() -> str:
    from ..training.checks import transform_choices

    names = listed(transform_choices(), most=None, last="or")
    return (
        f"For shapes that move along the series: {names}. The default is none, the points "
        "themselves; auto tries those and patterns."
    )


def formats() -> str:
    from ..io.formats.registry import format_names

    return f"DATA files may be {listed(format_names(), most=None, last='or')}."
