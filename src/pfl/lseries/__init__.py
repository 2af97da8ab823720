"""An L-series with no operator: its functional equation, the search for what is missing, its values and twists."""
