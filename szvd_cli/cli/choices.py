"""Help and completions come from the registries. Each is imported late, as `predict` needs none."""

from ..wording import listed


def method_help() -> str:
    """Return the help of --method."""
    from ..methods.registry import METHODS

    return (
        f"Classify by {listed(METHODS, most=None, last='or')}. The default is tuned, szvd is the "
        "paper's own method, and plsda is PLS-DA."
    )


def methods_help() -> str:
    """Return the help of --methods."""
    from ..methods.registry import METHODS, usually_compared

    others = listed(name for name in METHODS if name not in usually_compared())
    return (
        f"Any of {listed(METHODS, most=None)}, joined by commas. The default is all but {others}."
    )


def preprocess_help() -> str:
    """Return the help of --preprocess."""
    from ..steps.registry import filter_usage

    return f"Treat each series first, by any of {filter_usage()}, joined by commas."


def penalty_help() -> str:
    """Return the help of --penalty."""
    from ..methods.penalties import penalty_usage

    return (
        f"One of {penalty_usage()}. l1 (default) selects single points, fused selects bands, and "
        "group selects whole windows or channels."
    )


def transform_help() -> str:
    """Return the help of --transform."""
    from ..training.settings_checks import transform_usage

    return (
        f"Features in place of the points: {transform_usage()}. The default is none, or with "
        "--window, auto. Statistics are level and spread, bandpower is rhythm, and patterns are "
        "short shapes (shapelets); auto takes the better of the points and those three."
    )


def formats_help() -> str:
    """Return the sentence of the help that lists the formats."""
    from ..io.formats.registry import format_names

    return f"DATA files may be {listed(format_names(), most=None, last='or')}."


def method_names() -> list[str]:
    """Return the completions of --method."""
    from ..methods.registry import METHODS

    return list(METHODS)


def filter_names() -> list[str]:
    """Return the completions of --preprocess."""
    from ..steps import registry

    return list(registry.filters())


def transform_names() -> list[str]:
    """Return the completions of --transform."""
    from ..steps import registry
    from ..steps.points import NO_TRANSFORM
    from ..training.settings_checks import AUTO

    return [NO_TRANSFORM, *registry.transforms(), AUTO]


def penalty_names() -> list[str]:
    """Return the completions of --penalty."""
    from ..methods.penalties import PENALTIES

    return [kind.usage[0] for kind in PENALTIES]


def basis_names() -> list[str]:
    """Return the completions of --basis."""
    from ..core.bases import BASES

    return list(BASES)


def weight_names() -> list[str]:
    """Return the completions of --weights."""
    from ..training.settings_checks import WEIGHTS

    return list(WEIGHTS)
