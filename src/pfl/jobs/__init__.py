"""The jobs of the workflow, one module a stage. A job runs as `python -m pfl.jobs STAGE.JOB ...`."""
