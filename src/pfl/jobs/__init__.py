"""What the rules call: one module a rule, run as `python -m pfl.jobs.RULE RESULTS LOG ARGUMENT...`."""

from pfl.base.startup import spare_the_collector

spare_the_collector()
