"""This is the public API, and the only place that joins the stages. `linking.py` is the file to start with."""

from linkforge.api.explaining import explain
from linkforge.api.files import diff, evaluate, read_links, write_schema
from linkforge.api.linking import compare, dedupe, link
from linkforge.api.loading import Loaded, load
from linkforge.api.profiling import profile
from linkforge.api.results.comparison import Comparison
from linkforge.api.results.linkset import Link, Linkset
from linkforge.assess.changes import Diff
from linkforge.assess.explanation import Explanation
from linkforge.assess.profiles import Profile
from linkforge.assess.scores import Scores
from linkforge.kb.model import Entity
from linkforge.schema.model import Correspondence, Schema

__all__ = [
    "Comparison",
    "Correspondence",
    "Diff",
    "Entity",
    "Explanation",
    "Link",
    "Linkset",
    "Loaded",
    "Profile",
    "Schema",
    "Scores",
    "compare",
    "dedupe",
    "diff",
    "evaluate",
    "explain",
    "link",
    "load",
    "profile",
    "read_links",
    "write_schema",
]
