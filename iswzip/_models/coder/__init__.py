"""The range coder that every model drives: its `state`, and the steps in `ranges`."""
