"""What the report shows of each kind of result. Each module defines `PART`, and has the template of its name."""
