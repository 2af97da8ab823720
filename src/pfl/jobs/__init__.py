"""What the rules call: `python -m pfl.jobs JOB RESULTS LOG ARGUMENT...`, by way of `client.py`.

The jobs of a kind of result stand in its module of `study/kinds`. Here are those that serve every kind.
"""
