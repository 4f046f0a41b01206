"""Notices of what the circumstances show."""

from collections import Counter

import numpy as np

from ...dataset import Dataset
from ...explain.confounders import recheck_message, remedy_message
from ...messages import Message, Notice, NoticeKind, Option, PerInterface
from ...model.summary import Confounder, Recheck
from ...wording import counted, out_of, quoted
from ..study import Study
from .gather import Judgement, class_aliases, repeated_ids
from .likeness import Twins

_SAY_SO = PerInterface(
    Message("say so with {--group-column} or {--group-from}"), "say so with groups"
)
_WHY = "or the errors will look better than they are."


def judgement_notices(study: Study, judgement: Judgement) -> list[Notice]:
    """Return all that there is to say of a study's circumstances."""
    twins = study.twins if judgement.has_replicates else None
    named = {one.name for one in judgement.confounders}
    aliases = [name for name in class_aliases(study.data) if name not in named]
    advised = [one.option for one in judgement.rechecks if one.matters]
    return [
        *(_alias_notice(study.source, name) for name in aliases),
        *replicate_notices(study.training, study.y[: study.n_train], twins),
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


def replicate_notices(data: Dataset, y: np.ndarray, twins: Twins | None) -> list[Notice]:
    """Warn of repeated ids, or else of near-duplicates."""
    ids = repeated_ids(data)
    if ids and ids.can_be_held_out(y):
        repeated = [name for name, times in Counter(ids.values).items() if times > 1]
        return [
            Notice(
                NoticeKind.REPLICATES,
                "{source}: the ids repeat: {ids}, such as {example}, stand for several series "
                "each. If those are replicates of one sample, add {groups}, " + _WHY,
                source=data.source,
                ids=counted(len(repeated), "id"),
                example=quoted(min(repeated)),
                groups=PerInterface(ids.option, "groups"),
            )
        ]
    if not twins:
        return []
    return [
        Notice(
            NoticeKind.REPLICATES,
            "{source}: {share:.0%} of the series have a near-duplicate{where}, as {one} has in "
            "{other}. If they are replicates of one sample, {remedy}, " + _WHY,
            source=data.source,
            share=twins.share,
            where=" in another group" if data.groups else "",
            one=data.short_name(twins.rows[0]),
            other=data.short_name(twins.nearest[0]),
            remedy="put them in one group" if data.groups else _SAY_SO,
        )
    ]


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
