"""What every model drives: the range coder, in `state` and `ranges`, and the `windows`' update."""
