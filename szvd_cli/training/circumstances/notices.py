"""Notices of what the circumstances show."""

from ...explain.confounders import recheck_message, remedy_message
from ...messages import Notice, NoticeKind, Option
from ...model.summary import Confounder, Recheck
from ...wording import out_of, quoted
from ..study import Study
from .gather import Judgement, class_aliases


def judgement_notices(study: Study, judgement: Judgement) -> list[Notice]:
    """Return all that there is to say of a study's circumstances."""
    named = {one.name for one in judgement.confounders}
    aliases = [name for name in class_aliases(study.data) if name not in named]
    advised = [one.option for one in judgement.rechecks if one.matters]
    return [
        *(_alias_notice(study.source, name) for name in aliases),
        *(_confounder_notice(study.source, one, advised) for one in judgement.confounders),
        *(_recheck_notice(study.source, one, study.schema.plural) for one in judgement.rechecks),
    ]


def _alias_notice(source: str, name: str) -> Notice:
    return Notice(
        NoticeKind.READING,
        "{source}: {name} goes with the class, one value to each. Unless it is only another name "
        "for the class, the model may have learnt it instead.",
        source=source,
        name=quoted(name),
    )


def _confounder_notice(source: str, confounder: Confounder, advised: list[Option]) -> Notice:
    """Say that a circumstance goes with the class, and how to test it unless a recheck does."""
    return Notice(
        NoticeKind.CONFOUNDER,
        "{source}: {name} is not used, but goes with the class: by itself it gives the class of "
        "{agreeing} series. A difference between the classes may be due to it instead.{remedy}",
        source=source,
        name=quoted(confounder.name),
        agreeing=out_of(confounder.n_agreeing, confounder.n_series),
        remedy="" if confounder.option in advised else ["", remedy_message(confounder)],
    )


def _recheck_notice(source: str, recheck: Recheck, plural: str) -> Notice:
    """Give the errors of a second validation beside those of the first."""
    kind = NoticeKind.RECHECK if recheck.matters else NoticeKind.REMARK
    return Notice(kind, "{source}: {words}", source=source, words=recheck_message(recheck, plural))
