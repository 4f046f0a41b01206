"""The errors that users are meant to see. Their text names the place and the remedy."""


class SzvdError(ValueError):
    """Bad data, a bad model file or a failed fit."""


class OptionError(SzvdError):
    """Options that are malformed or do not go together."""


class NoDiscriminantError(SzvdError):
    """The method has no answer on these data, though another may."""


class NoLabelsError(SzvdError):
    """No column of a table holds its labels, though they may be found elsewhere."""
