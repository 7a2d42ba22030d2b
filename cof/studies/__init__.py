"""Studies: methods times problems times seeds, with tables, rank tests and plots."""

from cof.studies import plots
from cof.studies.comparing import compare
from cof.studies.comparison import Comparison
from cof.studies.study import Study
from cof.studies.summary import RankTest, Summary
from cof.studies.trial import Trial

__all__ = ["Comparison", "RankTest", "Study", "Summary", "Trial", "compare", "plots"]
