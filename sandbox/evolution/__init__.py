"""SCOE: CoEval, Co-ReEvo, the stages, and the run folder."""
