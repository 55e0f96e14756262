"""Which medicines on a typed list are known to slow the EEG, or to add beta. docs/model-card.md gives the sources."""

import re
from functools import lru_cache
from typing import NamedTuple

from eegdash.report.sections.stopped_medicines import still_taken
from eegdash.text import plain

LIMITS = (
    "The table of medicines is model-written, incomplete and holds no brand names, "
    "so a list on which it names nothing is not a clear list."
)

# Generic names, by class. Several slow the EEG only at high doses, which a typed list cannot be trusted to show.
_ANTIPSYCHOTICS = (
    "amisulpride", "aripiprazole", "chlorpromazine", "chlorprothixene", "clozapine", "flupentixol", "fluphenazine",
    "haloperidol", "levomepromazine", "olanzapine", "perphenazine", "quetiapine", "risperidone", "thioridazine",
    "trifluoperazine", "zotepine", "zuclopenthixol",
)  # fmt: skip
_TRICYCLICS_AND_LITHIUM = (
    "amitriptyline", "clomipramine", "desipramine", "dosulepin", "doxepin", "imipramine", "lithium", "maprotiline",
    "nortriptyline", "trimipramine",
)  # fmt: skip
_ANTISEIZURE = ("carbamazepine", "gabapentin", "oxcarbazepine", "phenytoin", "pregabalin", "topiramate", "valproate")
_OPIOIDS = (
    "buprenorphine", "fentanyl", "hydromorphone", "methadone", "morphine", "oxycodone", "pethidine", "tramadol",
)  # fmt: skip
_ANTICHOLINERGICS = (
    "benzatropine", "biperiden", "chlorphenamine", "diphenhydramine", "hydroxyzine", "hyoscine", "oxybutynin",
    "procyclidine", "promethazine", "trihexyphenidyl",
)  # fmt: skip
_CAUSES_OF_ENCEPHALOPATHY = ("baclofen", "cefepime", "ifosfamide")
_BARBITURATES = ("amobarbital", "butalbital", "pentobarbital", "phenobarbital", "primidone", "secobarbital")
_BENZODIAZEPINES = (
    "alprazolam", "bromazepam", "brotizolam", "chlordiazepoxide", "clobazam", "clonazepam", "clorazepate",
    "delorazepam", "diazepam", "estazolam", "etizolam", "flunitrazepam", "flurazepam", "loprazolam", "lorazepam",
    "lormetazepam", "midazolam", "nitrazepam", "oxazepam", "prazepam", "temazepam", "triazolam",
)  # fmt: skip
_OTHER_HYPNOTICS = ("chloral", "clomethiazole", "eszopiclone", "meprobamate", "zaleplon", "zolpidem", "zopiclone")

SLOWING = (
    *_ANTIPSYCHOTICS, *_TRICYCLICS_AND_LITHIUM, *_ANTISEIZURE, *_OPIOIDS, *_ANTICHOLINERGICS,
    *_CAUSES_OF_ENCEPHALOPATHY, *_BARBITURATES,
)  # fmt: skip
BETA = (*_BARBITURATES, *_BENZODIAZEPINES, *_OTHER_HYPNOTICS)
# Other generic names, which no rule of spelling gives.
_SYNONYMS = {
    "benztropine": "benzatropine",
    "chlorpheniramine": "chlorphenamine",
    "divalproex": "valproate",
    "dothiepin": "dosulepin",
    "meperidine": "pethidine",
    "phenobarbitone": "phenobarbital",
    "scopolamine": "hyoscine",
    "valproic": "valproate",
    "valproinsäure": "valproate",
}
# How languages spell one sound, in the order applied: 'phenytoin' and 'fenitoina' both become 'fenitoin'.
_SPELLINGS = (
    ("ph", "f"),
    ("h", ""),
    ("y", "i"),
    ("qu|kw|kv", "cu"),
    ("x|ks", "s"),
    ("k", "c"),
    ("z", "s"),
    (r"(.)\1", r"\1"),
    ("(um|[aeo])$", ""),
)


class Named(NamedTuple):
    slowing: list[str]
    beta: list[str]


def named_in(medication: str) -> Named:
    """Return the generic names of the table's medicines in this text, once each and in the text's order.

    One that is plainly listed as stopped is not named. A barbiturate is in both lists.

    >>> named_in("Clozapina 25 mg, ramipril, lorazepam1mg")
    Named(slowing=['clozapine'], beta=['lorazepam'])
    """
    taken = still_taken(medication, is_medicine=lambda word: _stem(word) in _NAMES)
    stems = [_stem(word) for word in plain(taken).split()]
    names = dict.fromkeys(_NAMES[stem] for stem in stems if stem in _NAMES)
    return Named([name for name in names if name in SLOWING], [name for name in names if name in BETA])


@lru_cache(maxsize=4096)  # a list of cases repeats the same words
def _stem(word: str) -> str:
    """Return what a name's English, Latin and continental spellings have in common."""
    for pattern, replacement in _SPELLINGS:
        word = re.sub(pattern, replacement, word)
    return word


_NAMES = {_stem(name): name for name in (*SLOWING, *BETA)}
_NAMES |= {_stem(plain(synonym)): name for synonym, name in _SYNONYMS.items()}
